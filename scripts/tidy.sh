# shellcheck shell=bash
# Runs clang-tidy, and remembers clean results by content. Source it after setup.sh.

: "${root:?}" "${build:?}" "${cache:?}"

# Prints what is compiled for the given sources: each itself, or the batch that includes it.
tidy_units() {
  local batches
  mapfile -t batches < <(jq -r --arg build "$build/" '.[].file |
    select(startswith($build) and endswith(".cc") and (endswith(".pb.cc") | not))' \
    "$build/compile_commands.json")
  printf '%s\n' "$@" | awk -F '"' -v root="$root/" '
    FILENAME != "-" { batch[$2] = substr(FILENAME, length(root) + 1); next }
    { print ($0 in batch) ? batch[$0] : $0 }' "${batches[@]}" - | sort -u
}

# Writes the compile commands of the given sources, and in all.json the whole build's. Clang cannot
# read what GCC has precompiled, so the commands are made to name copies of the header sets.
tidy_write_commands() {
  local header set
  for header in "$build"/CMakeFiles/pliant_headers_*.dir/cmake_pch.hxx; do
    set=${header%.dir/*}
    cp "$header" "$tidy_work/${set##*/}.h" || return
  done
  jq --arg work "$tidy_work" 'map(.command |= (gsub(" -fpch-preprocess| -Wno-subobject-linkage"; "") |
      sub(" -include (\"[^\"]*|[^ ]*)/(?<set>pliant_headers_[a-z]+)\\.dir/cmake_pch\\.hxx\"?";
          " -include \($work)/\(.set).h")))' \
    "$build/compile_commands.json" >"$tidy_work/all.json" &&
    jq --arg root "$root/" 'map(select(.file | ltrimstr($root) | IN($ARGS.positional[])))' \
      "$tidy_work/all.json" --args "$@" >"$tidy_work/compile_commands.json"
}

# For each source a/b.cc, writes the hashes of all the files that it reads to inputs/a:b.cc.
tidy_write_inputs() {
  mkdir "$tidy_work/inputs" &&
    clang-scan-deps-16 --compilation-database "$tidy_work/compile_commands.json" \
      --format experimental-full -j "$(job_count)" |
    jq -r --arg root "$root/" '."translation-units"[].commands[] |
      (."input-file" | ltrimstr($root) | gsub("/"; ":")) + "\t" + ."file-deps"[]' \
      >"$tidy_work/includes" &&
    awk -F '\t' '!seen[$2]++ { print $2 }' "$tidy_work/includes" |
    xargs -r -d '\n' sha256sum >"$tidy_work/hashes" &&
    awk -F '\t' -v folder="$tidy_work/inputs/" '
      NR == FNR { hashed[substr($0, 67)] = $0; next }
      folder $1 != list { close(list); list = folder $1 }
      { print hashed[$2] >>list }' "$tidy_work/hashes" "$tidy_work/includes"
}

# Hashes all that decides the result for the source $1: the tool, the checks, the flags, and every
# file that it includes. The checkout's own path is left out.
tidy_key() {
  local source=$root/$1 inputs
  inputs=$(
    echo "${tidy_plugin##*/}" &&
      clang-tidy-16 -p "$tidy_work" --dump-config "$source" | grep -v '^User:' &&
      jq -r --arg file "$source" '.[] | select(.file == $file) | .command' \
        "$tidy_work/compile_commands.json" &&
      cat "$tidy_work/inputs/${1//\//:}"
  ) || return
  jq -Rr --arg root "$root" --arg work "$tidy_work" '. / $work | add // "" | . / $root | add' \
    <<<"$inputs" | sort | sha256sum | cut -d ' ' -f 1
}

# Precompiles the header set that the source $1 uses, if any. Clang finds it beside the header.
tidy_precompile() (
  local header flags
  header=$(grep -o "$tidy_work/pliant_headers_.*" "$tidy_work/inputs/${1//\//:}") || exit 0
  exec 9<"$header" && flock 9 || exit
  [[ ! -e $header.pch ]] || exit 0
  flags=$(jq -r --arg header "$header" '.[] | select(.file | endswith(".hxx.cxx")).command |
    select(contains($header)) | sub("^[^ ]+"; "") | sub(" -include .*"; "")' "$tidy_work/all.json")
  # The flags are quoted for a shell, and xargs reads them in the same way.
  xargs clang++-16 -w -fpch-instantiate-templates "$header" -o "$header.pch" <<<"$flags"
)

tidy_source() {
  local key output inputs=$tidy_work/inputs/${1//\//:}
  if [[ ! -f $inputs ]]; then
    echo "$1 belongs to no CMake target" >&2
    return 1
  fi
  key=$(tidy_key "$1") || return
  if [[ ! -e $tidy_results/$key ]]; then
    echo "  $1" >&2
    tidy_precompile "$1" || return
    if ! output=$(clang-tidy-16 --load "$tidy_plugin" -p "$tidy_work" --quiet "$root/$1" 2>&1); then
      grep -v ' generated\.$' <<<"$output"
      return 1
    fi
    # A file that was edited meanwhile has not been checked.
    grep -F "  $root/" "$inputs" | sha256sum --check --status || return 0
  fi
  touch "$tidy_results/$key"
}

# Builds the plugin if need be, and prints its path. The name tells its version and clang-tidy's.
tidy_build_plugin() {
  local source=$root/scripts/tidy_plugin.cc version plugin
  version=$(clang-tidy-16 --version | grep version | cat - "$source" | sha256sum) || return
  plugin=$tidy_results/${version%% *}.so
  if [[ ! -e $plugin ]]; then
    c++ -std=c++17 -shared -fPIC -isystem "$(llvm-config-16 --includedir)" "$source" \
      -o "$plugin.$$" && mv "$plugin.$$" "$plugin" || return
  fi
  echo "$plugin"
}

# Checks the given sources, named from the project's root, with the rest of their batches and the
# project's headers that they include.
tidy_sources() (
  local units
  mapfile -t units < <(tidy_units "$@")
  ((${#units[@]})) || exit
  set -- "${units[@]}"
  export root tidy_results=$cache/clang-tidy tidy_work tidy_plugin
  export -f tidy_key tidy_precompile tidy_source
  tidy_work=$(mktemp -d) && mkdir -p "$tidy_results" || exit
  trap 'rm -r "$tidy_work"' EXIT
  find "$tidy_results" -type f -mtime +30 -delete

  tidy_plugin=$(tidy_build_plugin) && tidy_write_commands "$@" && tidy_write_inputs || exit
  # shellcheck disable=SC2016 # The inner shell expands $1.
  printf '%s\0' "$@" | xargs -0 -n 1 -P "$(job_count)" bash -o pipefail -c 'tidy_source "$1"' tidy
)
