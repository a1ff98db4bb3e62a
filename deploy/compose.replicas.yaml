# Two replicas behind HAProxy, with PostgreSQL and Prometheus.

x-confined: &confined
  restart: unless-stopped
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

x-replica: &replica
  <<: *confined
  image: pliant
  command:
    - --workers=3
    - --limit=job_memory_bytes=4294967296
    - --drain-delay-seconds=2
    - --drain-seconds=20
  environment:
    PLIANT_DATABASE: postgresql://pliant@postgres/pliant
    PGPASSWORD: &password ${POSTGRES_PASSWORD:?choose a password for the database}
  depends_on:
    postgres:
      condition: service_healthy
  networks: [default, database]
  mem_limit: 28g
  stop_grace_period: 30s
  tmpfs: [/tmp]

services:
  pliant-1:
    <<: *replica
    build: ..

  pliant-2: *replica

  proxy:
    <<: *confined
    image: haproxy:2.6
    environment:
      REPLICA_1_HTTP: pliant-1:8080
      REPLICA_1_GRPC: pliant-1:50051
      REPLICA_2_HTTP: pliant-2:8080
      REPLICA_2_GRPC: pliant-2:50051
    ports:
      - ${PLIANT_LISTEN:-127.0.0.1}:8080:8080
    volumes:
      - ./haproxy.cfg:/usr/local/etc/haproxy/haproxy.cfg:ro
    stop_grace_period: 30s

  postgres:
    image: postgres:15
    environment:
      POSTGRES_USER: pliant
      POSTGRES_PASSWORD: *password
    healthcheck:
      # By TCP, since the image first runs a server on its socket alone, to set the database up.
      test: [CMD, pg_isready, -h, 127.0.0.1, -U, pliant]
      interval: 2s
      retries: 30
    networks: [database]
    volumes:
      - database:/var/lib/postgresql/data
    restart: unless-stopped

  prometheus:
    <<: *confined
    image: prom/prometheus:v2.42.0
    # It has no login, so it stays on the loopback.
    ports:
      - 127.0.0.1:9090:9090
    volumes:
      - ./prometheus:/etc/prometheus:ro
      - metrics:/prometheus

networks:
  database:
    internal: true

volumes:
  database:
  metrics:
