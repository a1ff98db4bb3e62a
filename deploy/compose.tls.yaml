# Add to compose.yaml for TLS on both ports. User 10001 must be able to read the two files.

services:
  pliant:
    command:
      - --workers=3
      - --limit=job_memory_bytes=4294967296
      - --drain-seconds=20
      - --tls-cert=/tls/chain.pem
      - --tls-key=/tls/key.pem
    volumes:
      - ${PLIANT_TLS_FOLDER:?name the folder that holds chain.pem and key.pem}:/tls:ro
