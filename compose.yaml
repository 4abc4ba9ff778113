# `docker compose up` opens the sandbox at http://localhost:3000. With a Stripe key in .env, it is
# the real shop, for a proxy on this machine.
services:
  aether:
    build: .
    image: aether
    restart: unless-stopped
    # The shop drains for up to 25 seconds.
    stop_grace_period: 35s
    env_file:
      - path: .env
        required: false
    environment:
      BIND: 0.0.0.0:3000
      DATA_DIR: /data
      # The sandbox lets anybody in as the owner. Remove this line if you change the one under
      # `ports`, and no sandbox will start.
      PUBLISHED_ON_LOOPBACK: "true"
    ports:
      - 127.0.0.1:3000:3000
    volumes:
      - data:/data
    logging:
      driver: local

volumes:
  data:
