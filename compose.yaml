# PARTOPT_PASSWORD=… docker compose up --build
name: partopt

services:
  web:
    build: .
    command: ["partopt", "serve", "--host", "0.0.0.0", "--no-worker"]
    environment:
      PARTOPT_PASSWORD: ${PARTOPT_PASSWORD:?Choose a password and set PARTOPT_PASSWORD}
      PARTOPT_TRUSTED_PROXIES: ${PARTOPT_TRUSTED_PROXIES:-}
      PARTOPT_REDIS_URL: redis://redis:6379/0
    ports:
      - "8050:8050"
    volumes:
      - data:/data
    depends_on:
      redis:
        condition: service_healthy
    init: true
    restart: unless-stopped

  worker:
    build: .
    command: ["partopt", "worker"]
    environment:
      PARTOPT_REDIS_URL: redis://redis:6379/0
    healthcheck:
      disable: true # the image's check is of the web server
    deploy:
      replicas: 2
    depends_on:
      redis:
        condition: service_healthy
    init: true
    restart: unless-stopped

  # It holds nothing that must be kept, and is reachable only by the two above.
  # When it is full it drops cache entries, which alone have a lifetime, and never the queue.
  redis:
    image: redis:7-alpine
    command: ["redis-server", "--save", "", "--maxmemory", "1gb", "--maxmemory-policy", "volatile-lru"]
    healthcheck:
      test: ["CMD", "redis-cli", "ping"]
      interval: 5s
    restart: unless-stopped

volumes:
  data:
