# shellcheck shell=bash
# Runs clang-tidy, and remembers clean results by content. Source it after setup.sh.

: "${root:?}" "${build:?}" "${cache:?}"

# Hashes all that decides the result for the source $1: the tool, the checks, the flags, and every
# file that it includes. The checkout's own path is left out.
tidy_key() {
  local source=$root/$1 inputs
  inputs=$(
    sha256sum <"$tidy_work/version" &&
      clang-tidy-16 -p "$tidy_work" --dump-config "$source" | grep -v '^User:' &&
      jq -r --arg file "$source" '.[] | select(.file == $file) | .command' \
        "$tidy_work/compile_commands.json" &&
      jq -j --arg file "$source" \
        '."translation-units"[].commands[] | select(."input-file" == $file) | ."file-deps"[] + "\u0000"' \
        "$tidy_work/includes.json" | sort -zu | xargs -0 sha256sum
  ) || return
  if [[ $inputs != *"  $source"* ]]; then
    echo "$1 belongs to no CMake target" >&2
    return 1
  fi
  sort <<<"${inputs//"$root"/}" | sha256sum | cut -d ' ' -f 1
}

tidy_source() {
  local key output
  key=$(tidy_key "$1") || return
  if [[ ! -e $tidy_results/$key ]]; then
    echo "  $1" >&2
    if ! output=$(clang-tidy-16 -p "$tidy_work" --quiet "$root/$1" 2>&1); then
      grep -v ' generated\.$' <<<"$output"
      return 1
    fi
    # A file that was edited meanwhile has not been checked.
    [[ $(tidy_key "$1") == "$key" ]] || return 0
  fi
  touch "$tidy_results/$key"
}

# Checks the given sources, named from the project's root, and the project's headers they include.
tidy_sources() (
  export root tidy_results=$cache/clang-tidy tidy_work
  export -f tidy_key tidy_source
  tidy_work=$(mktemp -d) && mkdir -p "$tidy_results" || exit
  trap 'rm -r "$tidy_work"' EXIT
  find "$tidy_results" -type f -mtime +30 -delete

  clang-tidy-16 --version | grep version >"$tidy_work/version" &&
    jq --arg root "$root/" 'map(select(.file | ltrimstr($root) | IN($ARGS.positional[])))' \
      "$build/compile_commands.json" --args "$@" >"$tidy_work/compile_commands.json" &&
    clang-scan-deps-16 --compilation-database "$tidy_work/compile_commands.json" \
      --format experimental-full -j "$(job_count)" >"$tidy_work/includes.json" || exit
  # shellcheck disable=SC2016 # The inner shell expands $1.
  printf '%s\0' "$@" | xargs -0 -n 1 -P "$(job_count)" bash -o pipefail -c 'tidy_source "$1"' tidy
)
