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
    CEDENT_NATS_PASSWORD_FILE: /etc/cedent/services/password
    CEDENT_MONITOR: 0.0.0.0:9480
  volumes: ["stores:/data", "services-login:/etc/cedent/services:ro"]

services:
  # Makes the passwords, and gives the services and the gateway each a volume with only their own.
  logins:
    image: cedent
    build: { context: .., dockerfile: deploy/Dockerfile }
    entrypoint: [sh, -ec]
    working_dir: /etc/cedent
    command:
      - |
        test -e logins/accounts.conf || cedent access logins --new-book
        install -m 600 logins/passwords/services services/password
        install -m 600 logins/passwords/gateway gateway/password
    healthcheck: { disable: true }
    volumes:
      - logins:/etc/cedent/logins
      - services-login:/etc/cedent/services
      - gateway-login:/etc/cedent/gateway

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

  # It has no store. For a token: docker compose --file deploy/compose.yaml exec gateway cedent token issue admin
  gateway:
    <<: *service
    command: [serve, gateway]
    environment:
      CEDENT_NATS: nats://broker:4222
      CEDENT_NATS_PASSWORD_FILE: /etc/cedent/gateway/password
    healthcheck: { disable: true }
    ports: ["127.0.0.1:8480:8480"]
    volumes: ["tokens:/data", "gateway-login:/etc/cedent/gateway:ro"]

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
  gateway-login:
  logins:
  services-login:
  stores:
  streams:
  tokens:
