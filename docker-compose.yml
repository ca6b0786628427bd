# One container:       docker compose up
# API, workers and DB: docker compose --profile cluster up --scale worker=3 api worker

x-upcubic: &upcubic
  build:
    context: .
    args:
      ONNX: ${ONNX:-} # Set to anything to run .onnx models.
  init: true
  restart: unless-stopped
  stop_grace_period: 30s
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

# A name with no value is passed on from your shell or .env, if it is set there. Paths are the container's.
x-settings: &settings
  UPCUBIC_DATA_DIR: ${UPCUBIC_DATA_DIR:-/data}
  UPCUBIC_DATABASE_URL:
  UPCUBIC_STORAGE_URL:
  UPCUBIC_ADOPT_STORAGE:
  UPCUBIC_MODELS_DIR:
  UPCUBIC_MODEL_PROVIDERS:
  UPCUBIC_API_KEYS:
  UPCUBIC_CORS_ORIGINS:
  UPCUBIC_ROOT_PATH:
  UPCUBIC_LOG_LEVEL:
  UPCUBIC_SOURCES:
  UPCUBIC_SIGNING_KEYS:
  UPCUBIC_IMAGE_MAX_AGE_SECONDS:
  UPCUBIC_WEBHOOK_ORIGINS:
  UPCUBIC_WEBHOOK_SECRET:
  UPCUBIC_WEBHOOK_THIN:
  UPCUBIC_SLOTS:
  UPCUBIC_DIRECT_SLOTS:
  UPCUBIC_DIRECT_BACKLOG:
  UPCUBIC_DIRECT_WAIT_SECONDS:
  UPCUBIC_THREADS:
  UPCUBIC_MEMORY_BYTES:
  UPCUBIC_MAX_UPLOAD_BYTES:
  UPCUBIC_MAX_INPUT_PIXELS:
  UPCUBIC_MAX_OUTPUT_PIXELS:
  UPCUBIC_MAX_FRAMES:
  UPCUBIC_MAX_PAGES:
  UPCUBIC_MAX_DOCUMENT_PIXELS:
  UPCUBIC_MAX_UNPACKED_BYTES:
  UPCUBIC_MAX_BATCH_FILES:
  UPCUBIC_MAX_QUEUED_JOBS:
  UPCUBIC_MAX_UPLOADING_BYTES:
  UPCUBIC_MAX_STORED_BYTES:
  UPCUBIC_JOB_TIMEOUT_SECONDS:
  UPCUBIC_RESULT_TTL_SECONDS:
  UPCUBIC_WORKER_TIMEOUT_SECONDS:
  UPCUBIC_IDLE_TIMEOUT_SECONDS:
  UPCUBIC_KEEP_ALIVE_SECONDS:
  UPCUBIC_BACKEND_TIMEOUT_SECONDS:
  AWS_ACCESS_KEY_ID:
  AWS_SECRET_ACCESS_KEY:
  AWS_SESSION_TOKEN:
  AWS_REGION:
  AWS_ENDPOINT_URL:
  FORWARDED_ALLOW_IPS:
  SSL_CERT_FILE:
  SSL_CERT_DIR:

x-queue: &queue
  UPCUBIC_DATABASE_URL: ${UPCUBIC_DATABASE_URL:-postgresql://upcubic:${POSTGRES_PASSWORD:-upcubic}@postgres/upcubic}
  UPCUBIC_STORAGE_URL: ${UPCUBIC_STORAGE_URL:-/data/files}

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
    environment: *settings
    ports: ["127.0.0.1:8000:8000"]
    volumes: ["data:/data"]

  api:
    <<: *cluster-node
    environment:
      <<: [*queue, *settings]
      UPCUBIC_SLOTS: "0" # Jobs are left to the workers.
    ports: ["127.0.0.1:8080:8000"]

  worker:
    <<: *cluster-node
    # The port is for the image's health check and for Prometheus, and is not published.
    command: [worker, --host, 0.0.0.0, --port, "8000"]
    environment:
      <<: [*queue, *settings]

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
