#!/usr/bin/env bash
# Measures shares on a line of 50/10 Mbit/s, in virtual time, and prints each figure beside its goal.
# Usage: run.sh BUILD_DIR [REGEX], which picks from jobs such as "home down weights"
set -uo pipefail

here=$(cd "$(dirname "$0")" && pwd)
BUILD=$(cd "$1" && pwd)
export BUILD here

job() {
	env -i BUILD="$BUILD" SEED="${SEED:-1}" PATH=/usr/bin:/bin:/usr/sbin:/sbin WHERE="$1" WAY="$2" ROW="$3" \
		"$BUILD/selftests/guest/in_guest" bash "$here/../net/lib.sh" "$here/rows.sh" guest_measure </dev/null
}
export -f job

printf '%s\n' {home,host}' '{up,down}' '{weights,limit_cubic,limit_bbr,limit_flood,nice} \
	{home,host}' up '{call,video,low,liar} {home,host}' down quic' 'home '{up,down}' '{each,view_3,view_200} |
	grep -E -- "${2:-}" | xargs -P "$(nproc)" -L 1 bash -c 'job "$@"' job
