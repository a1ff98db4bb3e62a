# Add to compose.replicas.yaml to end TLS at the proxy. User 99 must be able to read the file.

services:
  proxy:
    environment:
      PROXY_CERTIFICATE: /tls/proxy.pem
    volumes:
      - ${PLIANT_TLS_FOLDER:?name the folder that holds proxy.pem}:/tls:ro
