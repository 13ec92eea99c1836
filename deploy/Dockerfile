# From the top of the source tree: docker build --file deploy/Dockerfile --tag cedent .

FROM rust:1.95-bookworm AS build
WORKDIR /source
COPY . .
RUN cargo build --release --locked --bin cedent

FROM nats:2.15.1-alpine AS nats

FROM debian:bookworm-slim
RUN apt-get update \
    && apt-get install --yes --no-install-recommends ca-certificates curl \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --system --uid 10001 --create-home cedent \
    && install --directory --owner cedent --mode 700 /data /etc/cedent/logins /etc/cedent/services /etc/cedent/gateway
COPY --from=nats /usr/local/bin/nats-server /usr/local/bin/
COPY --from=build /source/target/release/cedent /usr/local/bin/
COPY deploy/nats/compose.conf /etc/cedent/
USER cedent
ENV CEDENT_DATA=/data CEDENT_HTTP=0.0.0.0:8480 CEDENT_LOG_JSON=true
EXPOSE 8480
HEALTHCHECK CMD ["curl", "--fail", "--silent", "http://127.0.0.1:9480/readyz"]
ENTRYPOINT ["cedent"]
CMD ["up", "--monitor", "0.0.0.0:9480"]
