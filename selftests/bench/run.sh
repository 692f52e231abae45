#!/usr/bin/env bash
# Runs the benchmarks as root, and prints them as JSON. A missed target is no failure.
# Usage: run.sh BUILD_DIR [WORD]
set -euo pipefail

here=$(cd "$(dirname "$0")" && pwd)
BUILD=$(cd "$1" && pwd)
export BUILD HARNESS=$BUILD/selftests/bench/harness.bpf.o PATH="$BUILD/selftests/bench:$PATH:/usr/sbin:/sbin"

if grep -qE 'knee_[a-z]+( |$)' /proc/sys/net/ipv4/tcp_available_congestion_control; then
	echo "knee's controllers are in use here; run \`knee lab down\` and \`knee unload\` first." >&2
	exit 1
fi
[ "$(nproc)" -ge 2 ] || { echo "The benchmarks need two CPUs." >&2 && exit 1; }

grep -oE '^bench_\w+' "$here/measures.sh" | grep -F -- "${2:-}" | while read -r name; do
	echo "measuring ${name#bench_}" >&2
	bash "$here/../net/lib.sh" "$here/measures.sh" "$name" </dev/null
done | jq -s --arg kernel "$(uname -r)" --arg knee "$("$BUILD/knee" --version)" \
	'{schema: 1, versions: {$knee, $kernel}, rows: .}'
