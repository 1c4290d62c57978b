# Put two secrets of your own in .env, then run `docker compose up`:
#   printf 'SNTYPE_API_KEYS=%s\nPOSTGRES_PASSWORD=%s\n' $(openssl rand -hex 24) $(openssl rand -hex 24) > .env
services:
  sntype:
    build: .
    command: ["sntype", "serve", "--host", "0.0.0.0", "--port", "8000", "--workers", "${WORKERS:-2}"]
    environment:
      SNTYPE_API_KEYS: ${SNTYPE_API_KEYS:?set it in .env to one or more long random keys}
      SNTYPE_READ_ONLY_API_KEYS: ${SNTYPE_READ_ONLY_API_KEYS:-}
      SNTYPE_ALLOWED_ORIGINS: ${SNTYPE_ALLOWED_ORIGINS:-}
      SNTYPE_RATE_PER_MINUTE: ${SNTYPE_RATE_PER_MINUTE:-}
      SNTYPE_DATABASE_URL: postgresql://sntype@postgres/sntype
      PGPASSWORD: ${POSTGRES_PASSWORD:?set it in .env to a long random password}
      SNTYPE_REDIS_URL: redis://redis:6379/0
      SNTYPE_OUTBOUND_ALLOW: ${SNTYPE_OUTBOUND_ALLOW:-}
    ports:
      - "${PORT:-8000}:8000"
    volumes:
      - sntype:/var/lib/sntype
    depends_on:
      postgres:
        condition: service_healthy
      redis:
        condition: service_started
    stop_grace_period: 45s
    restart: unless-stopped

  postgres:
    image: postgres:17
    environment:
      POSTGRES_USER: sntype
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in .env to a long random password}
    volumes:
      - postgres:/var/lib/postgresql/data
    healthcheck:
      test: ["CMD", "pg_isready", "--host", "127.0.0.1", "--username", "sntype"]
      interval: 5s
      retries: 12
    restart: unless-stopped

  redis:
    image: redis:7
    command: ["redis-server", "--maxmemory", "256mb", "--maxmemory-policy", "allkeys-lru"]
    volumes:
      - redis:/data
    healthcheck:
      test: ["CMD", "redis-cli", "ping"]
      interval: 15s
    restart: unless-stopped

volumes:
  sntype:
  postgres:
  redis:
