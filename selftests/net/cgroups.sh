# shellcheck shell=bash disable=SC2154,SC2016,SC2034
# A hierarchy of cgroups of the test's own, so that what knee attaches to its root touches nobody else.

# inside CGROUP NODE COMMAND...
inside() {
	nsenter -t "$holder" -m -C --net="/run/netns/$prefix-$2" -w sh -c \
		'mkdir -p "/sys/fs/cgroup/$1"; echo $$ >"/sys/fs/cgroup/$1/cgroup.procs"; shift 2; exec "$@"' - "$@"
}

own_hierarchy() {
	local root
	root=$(awk '$3 == "cgroup2" { print $2; exit }' /proc/mounts)
	[ -n "$root" ] || skip "no cgroup2 is mounted"
	own_cgroup=$root$(sed -n 's/^0:://p' /proc/self/cgroup)/$prefix
	mkdir "$own_cgroup"
	sh -c 'echo $$ >"$1/cgroup.procs"; exec unshare -mC sh -c "mount -t tmpfs none /sys/fs/cgroup && mount -t cgroup2 none /sys/fs/cgroup && touch ready && exec sleep 280"' \
		- "$own_cgroup" &
	holder=$!
	await test -e ready
}
