#!/usr/bin/env bash
# Usage: tests/bench/commands.sh examples [--reuse] [PATTERN...]
#        tests/bench/commands.sh meshes
# Times whole `pliant` processes, and prints a Markdown table. scripts/bench builds the programs
# and then runs this. docs/performance.md has the method.

# shellcheck source=scripts/setup.sh
source "$(dirname "$(readlink -f "$0")")/../../scripts/setup.sh"

export LC_ALL=C
unset PLIANT_DATABASE PLIANT_TOKEN PLIANT_TLS PLIANT_TLS_CA OPENSCADPATH
bin=${PLIANT_BIN:-$build/bin}
rows=$root/../shared/expected/openscad-examples.tsv
examples=/usr/share/openscad/examples
most_runs=5
enough_microseconds=10000000

work=$(mktemp -d)
trap 'rm -r "$work"' EXIT

# Runs a command, with its output in $work/said, and prints how many microseconds it took.
timed() {
  local start=${EPOCHREALTIME/./}
  "$@" >"$work/said" 2>&1 || return
  echo $((${EPOCHREALTIME/./} - start))
}

# The same for `pliant`, with a new server that has built nothing but a cube, to start a worker.
timed_pliant() (
  rm -rf "$work/data"
  : >"$work/server"
  timeout 900 "$bin/pliantd" --grpc 127.0.0.1:0 --http 127.0.0.1:0 --data "$work/data" \
    >"$work/server" 2>"$work/log" &
  server=$!
  trap 'kill $server 2>/dev/null && wait $server' EXIT
  until grep -q '^Pliant is ready' "$work/server"; do
    kill -0 $server 2>/dev/null || { cp "$work/log" "$work/said" && exit 1; }
    sleep 0.05
  done
  PLIANT_SERVER=$(sed -n 's/^gRPC is at //p' "$work/server")
  export PLIANT_SERVER
  echo 'cube(1);' >"$work/cube.scad"
  "$bin/pliant" eval "$work/cube.scad" >/dev/null || exit
  timed "$bin/pliant" --quiet "$@"
)

# Repeats one of those two, less often if it is slow, and prints the median.
median() {
  local times=() total=0 time
  while ((${#times[@]} < most_runs && total < enough_microseconds)); do
    time=$("$@") || return
    times+=("$time")
    total=$((total + time))
  done
  printf '%s\n' "${times[@]}" | sort -n |
    awk '{ t[NR] = $1 } END { printf "%.0f\n", (t[int((NR + 1) / 2)] + t[int(NR / 2) + 1]) / 2 }'
}

# Whether the last `pliant eval` printed the field $1 within the fraction $3 of $2.
printed() {
  awk -v field="$1:" -v value="$2" -v margin="$3" '
    $1 == field { found = ($2 - value) ^ 2 <= (margin * value) ^ 2 } END { exit !found }' "$work/said"
}

# Prints OpenSCAD's time for the file $1, and saves it for this machine and this OpenSCAD.
openscad_time() {
  local saved time
  saved=$cache/openscad-times/$({
    uname -n && nproc && grep -m1 '^model name' /proc/cpuinfo
    cat "$(command -v openscad)" "$1"
  } | sha256sum | cut -d ' ' -f 1)
  if ! $reuse || [[ ! -s $saved ]]; then
    time=$(median timed openscad -o "$work/x.stl" "$1") || return
    mkdir -p "${saved%/*}" && echo "$time" >"$saved"
  fi
  cat "$saved"
}

# Prints a line of tab-separated name and times for each chosen example. A wrong result has no time.
time_examples() {
  local name volume theirs ours
  while read -r -u 3 name volume _; do
    [[ $name != file && $name =~ $1 ]] || continue
    theirs=$(openscad_time "$examples/$name") || fail "openscad failed on $name: $(<"$work/said")"
    if ! ours=$(median timed_pliant eval "$examples/$name" -o "$work/x.stl") ||
      ! printed volume "$volume" 0.01; then
      say "$name should have the volume $volume: $(<"$work/said")"
      ours=
    fi
    printf '%s\t%s\t%s\n' "$name" "$theirs" "$ours"
  done 3<"$rows"
}

run_examples() {
  local reuse=false patterns=() word
  for word in "$@"; do
    case $word in
      --reuse) reuse=true ;;
      -*) fail "there is no flag $word" ;;
      *) patterns+=("$word") ;;
    esac
  done
  [[ -f $rows ]] || fail "there is no $rows, which lists the examples"
  echo '| Example | OpenSCAD, ms | Pliant, ms | Ratio |'
  echo '|---|--:|--:|--:|'
  time_examples "$(IFS='|' && echo "${patterns[*]:-.}")" | while IFS= read -r line; do
    echo "$line" >>"$work/times"
    awk -F '\t' '{ printf "| `%s` | %.0f | %s |\n", $1, $2 / 1000,
      $3 == "" ? "failed | " : sprintf("%.0f | %.1f", $3 / 1000, $2 / $3) }' <<<"$line"
  done
  [[ -s $work/times ]] || fail "no example matches"
  awk -F '\t' '
    $3 == "" { failed++; next }
    { count++; theirs += log($2); ours += log($3); slower += $3 > $2 }
    END {
      if (count == 0) exit 1
      ratio = exp((theirs - ours) / count)
      printf "| Geometric mean of %d | %.0f | %.0f | %.1f |\n\n", count,
        exp(theirs / count) / 1000, exp(ours / count) / 1000, ratio
      printf "Slower on %d, failed on %d. The target, 10 times as fast and slower on none, is %s.\n",
        slower, failed, (ratio >= 10 && slower + failed == 0 ? "met" : "MISSED")
      exit (failed > 0)
    }' "$work/times"
}

run_meshes() {
  local format file time faces=1002998
  # shellcheck disable=SC2016 # It is OpenSCAD.
  echo 'sphere(10, $fn = 1001);' >"$work/sphere.scad"
  echo "| \`pliant eval\` of $faces triangles | MB | ms |"
  echo '|---|--:|--:|'
  for format in obj stl ply; do
    file=$work/sphere.$format
    if ! timed_pliant eval "$work/sphere.scad" -o "$file" >/dev/null ||
      ! time=$(median timed_pliant eval "$file") || ! printed faces $faces 0; then
      fail "the $format file went wrong: $(<"$work/said")"
    fi
    echo "| ${format^^} | $(($(stat -c %s "$file") / 1000000)) | $((time / 1000)) |"
  done
}

case ${1:-} in
  examples) run_examples "${@:2}" ;;
  meshes) run_meshes ;;
  *) fail "say examples or meshes" ;;
esac
