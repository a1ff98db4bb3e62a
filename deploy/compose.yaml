# One server, with SQLite in a volume.

services:
  pliant:
    image: pliant
    build: ..
    command:
      - --workers=3
      - --limit=job_memory_bytes=4294967296
      - --drain-seconds=20
    ports:
      - ${PLIANT_LISTEN:-127.0.0.1}:8080:8080
      - ${PLIANT_LISTEN:-127.0.0.1}:50051:50051
    volumes:
      - data:/data
    mem_limit: 28g
    stop_grace_period: 30s
    restart: unless-stopped
    read_only: true
    tmpfs: [/tmp]
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]

volumes:
  data:
