# A broker, the seven services and the gateway, each in its own container:
#   docker compose --file deploy/compose.yaml up --detach --build
name: cedent

x-service: &service
  image: cedent
  pull_policy: never
  restart: unless-stopped
  depends_on: [broker]
  environment:
    CEDENT_NATS: nats://broker:4222
    CEDENT_NATS_PASSWORD_FILE: /etc/cedent/logins/passwords/services
    CEDENT_MONITOR: 0.0.0.0:9480
  volumes: ["stores:/data", "logins:/etc/cedent/logins:ro"]

services:
  logins:
    image: cedent
    build: { context: .., dockerfile: deploy/Dockerfile }
    entrypoint: [sh, -c]
    command: ["test -e /etc/cedent/logins/accounts.conf || cedent access /etc/cedent/logins --new-book"]
    volumes: ["logins:/etc/cedent/logins"]

  broker:
    image: cedent
    pull_policy: never
    restart: unless-stopped
    depends_on:
      logins: { condition: service_completed_successfully }
    entrypoint: [nats-server, --config, /etc/cedent/compose.conf]
    healthcheck: { disable: true }
    ports: ["127.0.0.1:4222:4222"]
    volumes: ["streams:/data", "logins:/etc/cedent/logins:ro"]

  intake: { <<: *service, command: [serve, intake] }
  quoter: { <<: *service, command: [serve, quoter] }
  coefficient-underwriting: { <<: *service, command: [serve, coefficient-underwriting] }
  policies: { <<: *service, command: [serve, policies] }
  coinsurance-allocator: { <<: *service, command: [serve, coinsurance-allocator] }
  reinsurance-splitter: { <<: *service, command: [serve, reinsurance-splitter] }
  settlement: { <<: *service, command: [serve, settlement] }

  gateway:
    <<: *service
    command: [serve, gateway]
    environment:
      CEDENT_NATS: nats://broker:4222
      CEDENT_NATS_PASSWORD_FILE: /etc/cedent/logins/passwords/gateway
    healthcheck: { disable: true }
    ports: ["127.0.0.1:8480:8480"]

  # Any other command, as `admin`: docker compose --file deploy/compose.yaml run --rm admin status
  admin:
    <<: *service
    profiles: [tools]
    restart: "no"
    environment:
      CEDENT_NATS: nats://broker:4222
      CEDENT_NATS_PASSWORD_FILE: /etc/cedent/logins/passwords/admin
      CEDENT_LOG_JSON: "false"
    volumes: ["stores:/data", "logins:/etc/cedent/logins"]

volumes:
  logins:
  stores:
  streams:
