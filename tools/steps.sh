# SPDX-License-Identifier: GPL-3.0-or-later
# For ./run: set-up steps that show their progress. They keep their log and lock in $build.

say() { echo "run: $*" >&2; }
die() { say "$*"; exit 1; }
has() { command -v "$1" >/dev/null; }

# The time so far and the step's last line: in place on a terminal, and else every 10 s.
show_progress() {
    local start=$SECONDS next=10 took line
    while sleep 1 && kill -0 $$ 2>/dev/null; do
        took=$((SECONDS - start))
        line=$(tail -n 1 "$build/setup.log" | LC_ALL=C tr -cd '[:print:]' | sed 's/ files: .*/ files/')
        printf -v line 'run: %s, %d:%02d so far: %s' "$1" $((took / 60)) $((took % 60)) "$line"
        if [[ -t 2 ]]; then
            printf '\r%.79s\033[K' "$line" >&2
        elif ((took >= next)); then
            printf '%.120s\n' "$line" >&2
            next=$((took + 10))
        fi
    done
}

# step LABEL COMMAND...: its whole output is shown only if it fails.
step() {
    local status=0 ticker
    mkdir -p "$build"
    : >"$build/setup.log"
    show_progress "$1" >/dev/null 9>&- &
    ticker=$!
    "${@:2}" >"$build/setup.log" 2>&1 </dev/null || status=$?
    kill $ticker 2>/dev/null || true
    wait $ticker 2>/dev/null || true
    [[ ! -t 2 ]] || printf '\r\033[K' >&2
    ((status)) || return 0
    tail -n 40 "$build/setup.log" >&2
    [[ -z ${cure-} ]] || say "$cure"
    die "failed: ${*:2} (the whole output is in $build/setup.log)"
}

# ensure CHECK CURE: the lock lets several runs start at once.
ensure() {
    "$1" && return
    mkdir -p "$build"
    {
        ! has flock || flock 9 # macOS has none
        "$1" || "$2"
    } 9>"$build/lock"
}
