FROM rust:1-bookworm AS build
WORKDIR /source
COPY . .
RUN cargo build --release --locked

FROM debian:bookworm-slim
# The bundle store's S3 client trusts the system's roots.
RUN apt-get update && apt-get install -y --no-install-recommends ca-certificates && rm -rf /var/lib/apt/lists/* \
    && useradd --system aether && install -d -m 700 -o aether /data
COPY --from=build /source/target/release/aether /usr/local/bin/aether
USER aether
ENV BIND=0.0.0.0:3000 DATA_DIR=/data
VOLUME /data
EXPOSE 3000
ENTRYPOINT ["aether"]
