# PostgreSQL and Taphole alone, on loopback. docs/operations.md says how to set the two secrets.
# The names are those of docker-compose.yml, so that file can take over the same database later.
version: "3.9"

x-taphole: &taphole
  build:
    context: ..
    dockerfile: deploy/Dockerfile
  environment:
    TAPHOLE_DATABASE_URL: postgresql://taphole@postgres/taphole
    PGPASSWORD: ${POSTGRES_PASSWORD:?set it in deploy/.env}
    TAPHOLE_TOKEN: ${TAPHOLE_TOKEN:?set it in deploy/.env}
    TAPHOLE_PUBLIC_URL: ${TAPHOLE_PUBLIC_URL:-http://127.0.0.1:8750}
    TAPHOLE_INBOX: /folders/inbox
    TAPHOLE_OUTBOX: /folders/outbox
    TAPHOLE_MQTT: ${TAPHOLE_MQTT:-}
    TAPHOLE_LOG_FORMAT: json
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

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

  migrate:
    <<: *taphole
    command: [migrate]
    healthcheck:
      disable: true
    depends_on:
      postgres:
        condition: service_healthy

  taphole:
    <<: *taphole
    restart: unless-stopped
    stop_grace_period: 15s
    ports: ["127.0.0.1:8750:8750"]
    # It must hold inbox/ and outbox/, which the image's user, 10001, can write to.
    volumes: ["${TAPHOLE_FOLDERS:-/srv/taphole}:/folders"]
    depends_on:
      migrate:
        condition: service_completed_successfully

volumes:
  postgres:
