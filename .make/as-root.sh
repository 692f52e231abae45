#!/bin/sh
# Runs a command as root, through sudo if need be, and says why.
# Usage: as-root.sh REASON COMMAND...
set -eu

reason=$1
shift
[ "$(id -u)" -ne 0 ] || exec "$@"
if ! command -v sudo >/dev/null; then
	echo "Root is needed to $reason, and there is no sudo; run this again as root." >&2
	exit 1
fi
echo "Using sudo to $reason." >&2
exec sudo "$@"
