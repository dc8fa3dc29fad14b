# One machine: POSTGRES_PASSWORD=... docker compose -f infra/compose.yaml up --build
name: wemledger

x-wemledger: &wemledger
  build: {context: .., dockerfile: infra/Dockerfile}
  restart: unless-stopped
  # SIGTERM finishes the batch in hand.
  stop_grace_period: 2m
  environment:
    WEMLEDGER_DB: postgresql://wemledger@postgres/wemledger
    PGPASSWORD: ${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD}
    WEMLEDGER_BROKERS: kafka:19092
  depends_on:
    postgres: {condition: service_healthy}
    topics: {condition: service_completed_successfully}

services:
  postgres:
    image: postgres:17
    restart: unless-stopped
    environment:
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD}
    volumes:
      - postgres:/var/lib/postgresql/data
      - ./postgresql-init.sql:/docker-entrypoint-initdb.d/wemledger.sql:ro
    healthcheck:
      test: [CMD, pg_isready, --host=127.0.0.1, --username=wemledger]
      interval: 5s
      retries: 20

  kafka:
    image: apache/kafka:4.0.0
    restart: unless-stopped
    # It has no authentication, so only this machine can reach it.
    ports: ["127.0.0.1:9092:9092"]
    environment:
      KAFKA_NODE_ID: 1
      KAFKA_PROCESS_ROLES: broker,controller
      KAFKA_LISTENERS: INSIDE://:19092,OUTSIDE://:9092,CONTROLLER://:9093
      KAFKA_ADVERTISED_LISTENERS: INSIDE://kafka:19092,OUTSIDE://127.0.0.1:9092
      KAFKA_LISTENER_SECURITY_PROTOCOL_MAP: INSIDE:PLAINTEXT,OUTSIDE:PLAINTEXT,CONTROLLER:PLAINTEXT
      KAFKA_INTER_BROKER_LISTENER_NAME: INSIDE
      KAFKA_CONTROLLER_LISTENER_NAMES: CONTROLLER
      KAFKA_CONTROLLER_QUORUM_VOTERS: 1@kafka:9093
      KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR: 1
      KAFKA_TRANSACTION_STATE_LOG_REPLICATION_FACTOR: 1
      KAFKA_TRANSACTION_STATE_LOG_MIN_ISR: 1
      KAFKA_LOG_DIRS: /var/lib/kafka/data
    volumes: ["kafka:/var/lib/kafka/data"]
    healthcheck:
      test: [CMD, /opt/kafka/bin/kafka-topics.sh, --bootstrap-server, "kafka:19092", --list]
      interval: 10s
      retries: 20

  topics:
    image: apache/kafka:4.0.0
    depends_on:
      kafka: {condition: service_healthy}
    entrypoint: [sh, -ec]
    command:
      - >-
        for topic in wem.inputs wem.settlement; do
        /opt/kafka/bin/kafka-topics.sh --bootstrap-server kafka:19092 --create --if-not-exists
        --topic $$topic --partitions 4; done

  consumer:
    <<: *wemledger
    command: [consume, --topic, wem.inputs, --metrics, "0.0.0.0:9100"]

  projector:
    <<: *wemledger
    command: [project, --follow, --metrics, "0.0.0.0:9100"]

  relay:
    <<: *wemledger
    command: [relay, --topic, wem.settlement, --follow]

  web:
    <<: *wemledger
    command: [serve, --host, 0.0.0.0, --port, "8000"]
    ports: ["127.0.0.1:8000:8000"]

volumes:
  postgres:
  kafka:
