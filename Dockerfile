FROM rust:1-bookworm AS build
WORKDIR /source
COPY . .
RUN cargo build --release --locked

FROM debian:bookworm-slim
# The S3 client trusts the system's roots, and the health check uses curl.
RUN apt-get update && apt-get install -y --no-install-recommends ca-certificates curl \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --system aether && install -d -m 700 -o aether /data
COPY --from=build /source/target/release/aether /usr/local/bin/aether
USER aether
ENV BIND=0.0.0.0:3000 DATA_DIR=/data
WORKDIR /data
VOLUME /data
EXPOSE 3000
HEALTHCHECK --start-period=60s \
    CMD curl --fail --silent --noproxy '*' --max-time 10 "http://127.0.0.1:${BIND##*:}/readyz"
ENTRYPOINT ["aether"]
