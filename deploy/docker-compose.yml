# One machine, with every port on loopback. docs/operations.md says how to set the three secrets.
version: "3.9"

x-taphole: &taphole
  build:
    context: ..
    dockerfile: deploy/Dockerfile
  environment:
    TAPHOLE_DATABASE_URL: postgresql://taphole@postgres/taphole
    PGPASSWORD: ${POSTGRES_PASSWORD:?set it in deploy/.env}
    TAPHOLE_KAFKA: kafka:19092
    TAPHOLE_TOKEN: ${TAPHOLE_TOKEN:?set it in deploy/.env}
    TAPHOLE_PUBLIC_URL: ${TAPHOLE_PUBLIC_URL:-http://127.0.0.1:8750}
    TAPHOLE_MQTT: ${TAPHOLE_MQTT:-}
    TAPHOLE_LOG_FORMAT: json
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

x-worker: &worker
  <<: *taphole
  restart: unless-stopped
  stop_grace_period: 15s
  depends_on:
    migrate:
      condition: service_completed_successfully
    kafka:
      condition: service_started

services:
  postgres:
    image: postgres:16
    restart: unless-stopped
    environment:
      POSTGRES_USER: taphole
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in deploy/.env}
    healthcheck:
      # Over TCP, since the server that sets up a new database answers on its socket and then stops.
      test: [CMD, pg_isready, --host=127.0.0.1, --username=taphole]
      interval: 2s
      retries: 60
    volumes: ["postgres:/var/lib/postgresql/data"]

  kafka:
    image: apache/kafka:4.1.0
    restart: unless-stopped
    environment:
      KAFKA_NODE_ID: 1
      KAFKA_PROCESS_ROLES: broker,controller
      KAFKA_CONTROLLER_QUORUM_VOTERS: 1@localhost:9093
      KAFKA_CONTROLLER_LISTENER_NAMES: CONTROLLER
      KAFKA_INTER_BROKER_LISTENER_NAME: INSIDE
      KAFKA_LISTENERS: INSIDE://:19092,OUTSIDE://:9092,CONTROLLER://localhost:9093
      KAFKA_ADVERTISED_LISTENERS: INSIDE://kafka:19092,OUTSIDE://127.0.0.1:9092
      KAFKA_LISTENER_SECURITY_PROTOCOL_MAP: INSIDE:PLAINTEXT,OUTSIDE:PLAINTEXT,CONTROLLER:PLAINTEXT
      KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR: 1
      KAFKA_TRANSACTION_STATE_LOG_REPLICATION_FACTOR: 1
      KAFKA_TRANSACTION_STATE_LOG_MIN_ISR: 1
      # An early producer would otherwise create the events topic with one partition.
      KAFKA_NUM_PARTITIONS: 12
      # A backup can be caught up for as long as this.
      KAFKA_LOG_RETENTION_HOURS: 840
      KAFKA_LOG_DIRS: /var/lib/kafka/data
    ports: ["127.0.0.1:9092:9092"]
    volumes: ["kafka:/var/lib/kafka/data"]

  migrate:
    <<: *taphole
    command: [migrate]
    healthcheck:
      disable: true
    depends_on:
      postgres:
        condition: service_healthy

  taphole:
    <<: *worker
    ports: ["127.0.0.1:8750:8750"]

  # Further workers publish no port. Prometheus finds them under the first one's name.
  worker:
    <<: *worker
    deploy:
      replicas: ${TAPHOLE_MORE_WORKERS:-0}
    networks:
      default:
        aliases: [taphole]

  prometheus:
    image: prom/prometheus:v2.53.0
    restart: unless-stopped
    ports: ["127.0.0.1:9090:9090"]
    volumes: ["./prometheus:/etc/prometheus:ro", "prometheus:/prometheus"]

  grafana:
    image: grafana/grafana:11.6.0
    restart: unless-stopped
    environment:
      GF_SECURITY_ADMIN_PASSWORD: ${GRAFANA_PASSWORD:?set it in deploy/.env}
    ports: ["127.0.0.1:3000:3000"]
    volumes:
      - ./grafana/provisioning:/etc/grafana/provisioning:ro
      - ./grafana/dashboards:/var/lib/grafana/dashboards:ro
      - grafana:/var/lib/grafana

volumes:
  postgres:
  kafka:
  prometheus:
  grafana:
