#!/bin/sh
# Installs the Debian packages that a job needs and the machine lacks.
# Usage: packages.sh build|install|deb|test|vm|fuzz|lint...
set -eu

build='gcc libc6-dev linux-libc-dev pkgconf clang bpftool libbpf-dev libelf-dev libnl-route-3-dev
	libncurses-dev libjson-c-dev libinih-dev libpcap-dev libmicrohttpd-dev'
install='scdoc'
deb='dpkg-dev'
test='libcmocka-dev iperf3 tcpdump iproute2 ethtool jq tmux procps util-linux gnuplot-nox libxml2-utils
	curl nftables prometheus git dpkg-dev lintian man-db bash-completion systemd
	busybox-static'
fuzz='libclang-rt-dev'
vm='qemu-system-x86 cpio xz-utils kmod clang-19'
lint='clang-format clang-tidy shellcheck'

if ! command -v dpkg-query >/dev/null; then
	echo "This is not Debian: see .make/packages.sh for the packages to install." >&2
	exit 0
fi

missing=
for job; do
	case $job in
	build) wanted=$build ;;
	test) wanted=$test ;;
	install) wanted=$install ;;
	deb) wanted=$deb ;;
	fuzz) wanted=$fuzz ;;
	vm) wanted=$vm ;;
	lint) wanted=$lint ;;
	*) echo "packages.sh: no job is named $job" >&2 && exit 2 ;;
	esac
	for package in $wanted; do
		dpkg-query -W -f '${db:Status-Status}\n' "$package" 2>/dev/null | grep -qx installed ||
			missing="$missing $package"
	done
done
[ -n "$missing" ] || exit 0

as_root="$(dirname "$0")/as-root.sh"
echo "Installing$missing" >&2
"$as_root" "install packages" apt-get -qq update
# shellcheck disable=SC2086 # one word for each package
"$as_root" "install packages" env DEBIAN_FRONTEND=noninteractive \
	apt-get -qq -o DPkg::Lock::Timeout=300 install -y --no-install-recommends $missing >&2
