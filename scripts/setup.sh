# shellcheck shell=bash
# The set-up that the scripts share. Source it; it leaves the working directory alone.

set -euo pipefail

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd -P)
build=$root/build
cache=${XDG_CACHE_HOME:-${HOME:-/tmp}/.cache}/pliant

# With paths relative to the checkout, a clone in another folder hits the same cache entries.
export CCACHE_BASEDIR=$root

declare -A debian_packages=(
  [server]="g++ cmake ninja-build pkgconf ccache mold
    libgrpc++-dev libprotobuf-dev libprotoc-dev protobuf-compiler protobuf-compiler-grpc grpc-proto
    libabsl-dev libboost-dev libcgal-dev libeigen3-dev libcli11-dev libspdlog-dev libpng-dev
    nlohmann-json3-dev prometheus-cpp-dev libsqlite3-dev libpq-dev libssl-dev libarchive-dev
    libqhull-dev libpolyclipping-dev libpugixml-dev libfast-float-dev
    libdraco-dev libmeshoptimizer-dev libosd-dev libtbb-dev
    libfreetype-dev libharfbuzz-dev libfontconfig-dev fonts-liberation2 fonts-dejavu-core
    libepoxy-dev libegl1 libegl-mesa0 libgl1-mesa-dri libopengl0"
  [tests]="libgtest-dev libgmock-dev openscad openscad-mcad openssl postgresql-15 haproxy curl"
  [browser]="chromium fonts-dejavu-core"
  [lint]="clang-format clang-tidy-16 clang-tools-16 libclang-16-dev llvm-16-dev jq shellcheck"
  [fuzz]="clang-16 libclang-rt-16-dev"
  [npm]="npm ca-certificates"
  [deploy]="docker-compose haproxy prometheus python3-kubernetes python3-yaml jq openssl"
  [image]="buildah mmdebstrap ccache git curl jq openssl"
)

# Fetched when the system's Node is too old. Debian's npm runs only on Debian's Node.
node_packages=(node@22.22.0 npm@10.9.4)

say() { printf 'pliant: %s\n' "$*" >&2; }

fail() {
  say "$@"
  exit 1
}

# Runs apt-get install, as root. The tests start their own PostgreSQL and HAProxy, so no service is
# started, now or at boot, and no database cluster is made. An administrator's own policy stands.
install_without_services() {
  local policy=/usr/sbin/policy-rc.d settings=/etc/postgresql-common/createcluster.d package
  temporary=()
  trap 'rm -f "${temporary[@]}"' EXIT
  if [[ ! -e $policy ]]; then
    temporary+=("$policy")
    # Other installations, which lack the variable, go on as usual.
    # shellcheck disable=SC2016
    printf '#!/bin/sh\nexit "${PLIANT_SERVICE_POLICY:-0}"\n' >"$policy" && chmod 755 "$policy"
  fi
  if [[ " $* " == *" postgresql-"* ]]; then
    temporary+=("$settings/pliant.conf")
    mkdir -p "$settings" && echo 'create_main_cluster = false' >"$settings/pliant.conf"
  fi
  PLIANT_SERVICE_POLICY=101 DEBIAN_FRONTEND=noninteractive apt-get install -y -qq \
    -o DPkg::Lock::Timeout=300 --no-install-recommends "$@" || return
  for package in "$@"; do
    if [[ $package == haproxy || $package == prometheus ]]; then
      update-rc.d "$package" disable || echo "$package may start at boot"
    fi
  done
}

# Installs what is missing of the named groups of debian_packages.
install_packages() {
  local group package wanted=() missing=() as_root=()
  for group in "$@"; do
    for package in ${debian_packages[$group]}; do wanted+=("$package"); done
  done
  if ! command -v apt-get >/dev/null || ! command -v dpkg-query >/dev/null; then
    say "this system has no apt. If a step fails, install its versions of these Debian 12" \
      "packages: ${wanted[*]}"
    return
  fi
  for package in "${wanted[@]}"; do
    if [[ $(dpkg-query -W -f '${db:Status-Abbrev}' "$package" 2>/dev/null) != *[ih]i* ]]; then
      missing+=("$package")
    fi
  done
  ((${#missing[@]})) || return 0

  if ((EUID != 0)); then
    command -v sudo >/dev/null || fail "as root, run: apt-get install ${missing[*]}"
    as_root=(sudo)
  fi
  say "installing ${missing[*]}"
  "${as_root[@]}" apt-get update -qq || say "apt-get update failed; trying the lists at hand"
  "${as_root[@]}" bash -c "umask 022; $(declare -f install_without_services)"'
    install_without_services "$@"' install "${missing[@]}" >&2 ||
    fail "apt failed. Install these Debian 12 packages, or your system's versions: ${missing[*]}"
}

# One job a core, as long as each has the 2 GiB that compiling CGAL takes.
job_count() {
  if [[ -n ${CMAKE_BUILD_PARALLEL_LEVEL:-} ]]; then
    echo "$CMAKE_BUILD_PARALLEL_LEVEL"
    return
  fi
  local cores kib limit jobs
  cores=$(nproc)
  kib=$(awk '/^MemAvailable:/ { print $2 }' /proc/meminfo)
  limit=$(cat /sys/fs/cgroup/memory.max 2>/dev/null || true)
  if [[ $limit =~ ^[0-9]+$ ]] && ((limit / 1024 < kib)); then kib=$((limit / 1024)); fi
  jobs=$((kib >> 21))
  echo $((jobs < 1 ? 1 : jobs < cores ? jobs : cores))
}

# Configures build/ for "server" or for "tests". Once the tests are in, they stay. Any further
# arguments are for CMake.
configure() {
  local testing=OFF
  if [[ $1 == tests ]]; then testing=ON; fi
  if [[ $# == 1 && -f $build/build.ninja ]] &&
    grep -qE "^BUILD_TESTING:BOOL=(ON|$testing)$" "$build/CMakeCache.txt"; then
    return
  fi
  cmake -S "$root" -B "$build" -G Ninja -DBUILD_TESTING=$testing --log-level=WARNING "${@:2}" >&2 ||
    fail "CMake failed; docs/development.md says what the build needs"
}

build_targets() { cmake --build "$build" --parallel "$(job_count)" --target "$@" >&2; }

# These are the versions that both Vite and ESLint support.
node_is_suitable() {
  command -v npm >/dev/null && [[ $(node --version 2>/dev/null) =~ ^v([0-9]+)\.([0-9]+) ]] || return
  local major=${BASH_REMATCH[1]} minor=${BASH_REMATCH[2]}
  ((major == 20 && minor >= 19 || major == 22 && minor >= 13 || major >= 24))
}

# Puts a suitable node and npm on PATH.
install_node() {
  if node_is_suitable; then return; fi
  local folder=$cache/${node_packages[0]}
  if [[ ! -f $folder/complete ]]; then
    command -v npm >/dev/null || install_packages npm
    command -v npm >/dev/null || fail "install Node.js 22 with npm"
    say "fetching ${node_packages[*]} into $folder"
    mkdir -p "$folder"
    npm install --prefix "$folder" --no-audit --no-fund "${node_packages[@]}" >&2
  fi
  export PATH=$folder/node_modules/.bin:$PATH
  node_is_suitable || fail "the Node.js in $folder does not run; install Node.js 22 with npm"
  touch "$folder/complete"
}

in_web() { (cd "$root/web" && "$@"); }

install_web_packages() {
  install_node
  # npm writes this file last.
  if [[ $root/web/package-lock.json -nt $root/web/node_modules/.package-lock.json ]]; then
    in_web npm ci --include=dev --prefer-offline --no-audit --no-fund >&2
  fi
}

# Builds web/dist, unless it was built from the same files.
build_page() {
  install_web_packages
  local stamp=$root/web/dist/.sources sources
  sources=$(cd "$root" && find web proto examples \
    \( -name node_modules -o -path web/dist -o -path web/src/gen -o -path web/tests \) -prune -o \
    -type f -exec sha256sum {} + | sort | sha256sum)
  if [[ -f $stamp && $(<"$stamp") == "$sources" ]]; then return; fi
  in_web npm run --silent build >&2
  echo "$sources" >"$stamp"
}
