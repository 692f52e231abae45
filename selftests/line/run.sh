#!/usr/bin/env bash
# Measures `knee shape` on lines whose rate it is not told, and prints each figure beside its goal. The line of 500 Mbit/s
# runs in virtual time. The others run in real time, which is quicker, unless VIRTUAL is set.
# Usage: run.sh BUILD_DIR [REGEX], which picks from jobs such as "down bbr steps". AT_ONCE of them run at once.
set -uo pipefail

here=$(cd "$(dirname "$0")" && pwd)
BUILD=$(cd "$1" && pwd)
export BUILD here PATH="$PATH:/usr/sbin:/sbin"

job() {
	local guest=''
	[[ $3 != 500 && -z ${VIRTUAL:-} ]] || guest=$BUILD/selftests/guest/in_guest
	env -i BUILD="$BUILD" SEED="${SEED:-1}" TRACE="${TRACE:-}" PATH=/usr/bin:/bin:/usr/sbin:/sbin WAY="$1" CC="$2" ROW="$3" \
		${guest:+"$guest"} bash "$here/../net/lib.sh" "$here/rows.sh" "${guest:+guest_}measure" </dev/null
}
export -f job

printf '%s\n' {up,down}' '{cubic,bbr}' '{2,30,500,steps,trace} \
	{up,down}' cubic '{server,route,other,idle,outage,fair_line,untimed,liar,dualq} |
	grep -E -- "${2:-}" | xargs -P "${AT_ONCE:-1}" -L 1 bash -c 'job "$@"' job
