# Build from the repository's root: docker build -f infra/Dockerfile .
FROM python:3.13-slim AS build
WORKDIR /source
COPY pyproject.toml README.md infra/constraints.txt ./
COPY consumers consumers
COPY ledger ledger
COPY projections projections
COPY wemledger wemledger
RUN python -m venv /opt/wemledger && /opt/wemledger/bin/pip install --no-cache-dir -c constraints.txt '.[postgres,pdf]'

FROM python:3.13-slim
COPY --from=build /opt/wemledger /opt/wemledger
RUN useradd --create-home --uid 10001 wemledger
USER wemledger
WORKDIR /home/wemledger
ENV PATH=/opt/wemledger/bin:$PATH
ENTRYPOINT ["wemledger"]
