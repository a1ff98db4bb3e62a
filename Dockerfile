# The Pliant server, its workers, the `pliant` command and the page. See docs/deployment.md.

# Debian 12, or an image made from it.
ARG BASE=debian:12-slim

# The lists are files of their own, so that packages are installed again only when a list changes.
FROM ${BASE} AS lists
COPY scripts/setup.sh /src/scripts/
RUN bash -c 'source /src/scripts/setup.sh && mkdir /lists && \
      for group in server npm; do printf "%s\n" ${debian_packages[$group]} >/lists/$group; done'

FROM ${BASE} AS page
COPY --from=lists /lists/npm /tmp/packages
RUN apt-get update && \
    DEBIAN_FRONTEND=noninteractive xargs -a /tmp/packages apt-get install -y --no-install-recommends
WORKDIR /src
COPY scripts/setup.sh scripts/
COPY web/package.json web/package-lock.json web/
RUN --mount=type=cache,target=/root/.npm bash -c 'source scripts/setup.sh && install_web_packages'
COPY examples examples
COPY proto proto
COPY web web
RUN bash -c 'source scripts/setup.sh && build_page' && rm web/dist/.sources

FROM ${BASE} AS programs
COPY --from=lists /lists/server /tmp/packages
RUN apt-get update && \
    DEBIAN_FRONTEND=noninteractive xargs -a /tmp/packages apt-get install -y --no-install-recommends
WORKDIR /src
COPY scripts/setup.sh scripts/
COPY CMakeLists.txt ./
COPY cmake cmake
COPY proto proto
COPY client client
COPY server server
# Set this to use a compiler cache that is mounted from outside.
ARG CCACHE_DIR=/var/cache/ccache
ENV LANG=C.UTF-8
RUN --mount=type=cache,target=/var/cache/ccache \
    bash -c 'source scripts/setup.sh && configure server && build_targets pliantd pliant-worker pliant' && \
    install -D --strip -t /out/bin build/bin/pliantd build/bin/pliant-worker build/bin/pliant && \
    rm -r build
# What the programs need to run: the packages of the libraries that they link, and those of the list
# that nothing links: EGL with the drivers that it loads, and the fonts.
RUN bash -euo pipefail -c '{ \
      objdump -p /out/bin/* | sed -n "s|^ *NEEDED *|*/|p" | xargs dpkg-query -S | cut -d: -f1; \
      grep -E "^(lib|fonts-)" /tmp/packages | grep -v -- -dev$; \
    } | sort -u >/out/packages'

# curl is for the health check, and sqlite3 for backups.
FROM ${BASE}
COPY --from=programs /out/packages /tmp/packages
RUN apt-get update && \
    DEBIAN_FRONTEND=noninteractive xargs -a /tmp/packages \
      apt-get install -y --no-install-recommends ca-certificates curl sqlite3 && \
    apt-get clean && rm -r /tmp/packages /var/lib/apt/lists/* && \
    groupadd --gid 10001 pliant && \
    useradd --uid 10001 --gid 10001 --home-dir /data --shell /usr/sbin/nologin pliant && \
    install -d -o 10001 -g 10001 -m 700 /data
COPY --from=page /src/web/dist /usr/local/share/pliant/web
COPY --from=programs /out/bin /usr/local/bin

# The last keeps Mesa's shader cache out of the volume.
ENV PLIANT_GRPC=0.0.0.0:50051 \
    PLIANT_HTTP=0.0.0.0:8080 \
    PLIANT_DATA=/data \
    PLIANT_WEB=/usr/local/share/pliant/web \
    XDG_CACHE_HOME=/tmp
USER 10001:10001
WORKDIR /data
VOLUME /data
EXPOSE 8080 50051
# The port speaks either HTTP or HTTPS, with a certificate that does not name the loopback.
HEALTHCHECK --interval=10s --timeout=8s --start-period=30s \
  CMD for scheme in http https; do \
        curl --silent --show-error --fail-with-body --insecure --noproxy '*' --max-time 3 \
          "$scheme://127.0.0.1:${PLIANT_HTTP##*:}/readyz" && exit; \
      done; exit 1
ENTRYPOINT ["pliantd"]
