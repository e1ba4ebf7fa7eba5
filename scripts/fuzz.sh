#!/bin/sh
# Runs the fuzz targets, as many at a time as there are cores. `make fuzz` calls this.
#
# Usage: scripts/fuzz.sh list [WORD]     names the programs to build
#        scripts/fuzz.sh run [WORD]      runs each for FUZZ_SECONDS; fails if one finds a fault
set -eu

out=build/fuzz
seconds=${FUZZ_SECONDS:-300}
case $seconds in
*[!0-9]* | 0*) echo "FUZZ_SECONDS is \"$seconds\"; it may be a whole number from 1" >&2 && exit 2 ;;
esac

all_names() {
    basename -s .c tests/fuzz/*.c
}

names() {
    all_names | grep -iF -e "$1" && return
    echo "No fuzz target has \"$1\" in its name. There are: $(all_names | xargs)" >&2
    exit 2
}

# Runs a target, and writes its line of the summary.
run_one() {
    name=$1
    log=$out/logs/$name.log
    corpus=$out/corpus/$name
    dictionary=tests/fuzz/$name.dict
    [ -f "$dictionary" ] || dictionary=
    mkdir -p "$corpus"
    echo "  fuzz $name for $seconds s; the log is $log" >&2

    # GLib's own allocator would hide leaks, and its fatal messages end in SIGTRAP.
    export G_SLICE=always-malloc UBSAN_OPTIONS=print_stacktrace=1
    export ASAN_OPTIONS=handle_sigtrap=1:quarantine_size_mb=64
    if FUZZ_WRITE_SEEDS=$corpus "$out/$name" >"$log" 2>&1 &&
        "$out/$name" -max_total_time="$seconds" -timeout=20 -rss_limit_mb=2048 -max_len=16384 \
            -close_fd_mask=3 -print_final_stats=1 -artifact_prefix="$out/faults/$name-" \
            ${dictionary:+"-dict=$dictionary"} "$corpus" >"$log" 2>&1; then
        verdict=clean
    else
        input=$(sed -n 's/.*Test unit written to //p' "$log" | tail -n 1)
        verdict="FAULT ${input:-without an input} (see $log)"
    fi
    runs=$(sed -n 's/^stat::number_of_executed_units: *//p' "$log" | tail -n 1)
    edges=$(sed -n 's/^#.* cov: \([0-9]*\) .*/\1/p' "$log" | tail -n 1)
    printf '%-12s %10s runs %6s edges  %s\n' "$name" "${runs:-0}" "${edges:-0}" "$verdict" \
        >"$out/logs/$name.line"
}

case ${1:-} in
list)
    picked=$(names "${2:-}")
    echo "$picked" | sed "s|^|$out/|"
    ;;
run)
    picked=$(names "${2:-}")
    mkdir -p $out/logs $out/faults
    echo "$picked" | xargs -n 1 -P "$(nproc)" "$0" one
    summary=$(for name in $picked; do cat "$out/logs/$name.line"; done)
    echo "$summary"
    case $summary in *FAULT*) exit 1 ;; esac
    ;;
one) run_one "$2" ;;
*) echo "Usage: $0 list|run [WORD]" >&2 && exit 2 ;;
esac
