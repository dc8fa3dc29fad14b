#!/bin/sh
# Pins the newest versions that pyproject.toml allows. Run it on Python 3.11, the oldest that is supported.
set -eu
cd "$(dirname "$0")/.."
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
"${PYTHON:-python3}" -m venv "$scratch/venv"
"$scratch/venv/bin/pip" install --quiet --disable-pip-version-check -e '.[dev]'
{
    echo "# The versions that make demo and make test install. Renew them with make pins."
    "$scratch/venv/bin/pip" freeze --exclude-editable
} > "$scratch/constraints.txt"
mv "$scratch/constraints.txt" infra/constraints.txt
