# One container:       docker compose up
# API, workers and DB: docker compose --profile cluster up --scale worker=3 api worker

x-upcubic: &upcubic
  build: .
  init: true
  restart: unless-stopped
  stop_grace_period: 30s
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

x-access: &access
  UPCUBIC_API_KEYS: ${UPCUBIC_API_KEYS:-}
  UPCUBIC_CORS_ORIGINS: ${UPCUBIC_CORS_ORIGINS:-}

x-queue: &queue
  UPCUBIC_DATABASE_URL: postgresql://upcubic:${POSTGRES_PASSWORD:-upcubic}@postgres/upcubic
  UPCUBIC_STORAGE_URL: /data/files

x-cluster-node: &cluster-node
  <<: *upcubic
  profiles: [cluster]
  volumes: ["cluster-data:/data"]
  depends_on:
    postgres:
      condition: service_healthy

services:
  upcubic:
    <<: *upcubic
    environment: *access
    ports: ["127.0.0.1:8000:8000"]
    volumes: ["data:/data"]

  api:
    <<: *cluster-node
    environment:
      <<: [*access, *queue]
      UPCUBIC_SLOTS: "0" # Jobs are left to the workers.
    ports: ["127.0.0.1:8080:8000"]

  worker:
    <<: *cluster-node
    # The port is for the image's health check and for Prometheus, and is not published.
    command: [worker, --host, 0.0.0.0, --port, "8000"]
    environment:
      <<: [*access, *queue]

  postgres:
    image: postgres:15
    profiles: [cluster]
    restart: unless-stopped
    environment:
      POSTGRES_USER: upcubic
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:-upcubic}
    volumes: ["postgres:/var/lib/postgresql/data"]
    healthcheck:
      # Over TCP, because the server that sets up a new database answers on its socket alone.
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, upcubic]
      interval: 2s
      retries: 30

volumes:
  data:
  cluster-data:
  postgres:
