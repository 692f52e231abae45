# shellcheck shell=bash disable=SC2016,SC2154
# Earlier releases, built from this clone's history, give way to this build under traffic.

FIRST_RELEASE=152034a
# Its fair has four FIFOs.
SECOND_RELEASE=c6d33c8

build_release() {
	mkdir -p "$BUILD/release-$1"
	git -c safe.directory="$ROOT" -C "$ROOT" archive "$1" | tar -C "$BUILD/release-$1" -x
	env -u MAKEFLAGS make -s -C "$BUILD/release-$1" -j"$(nproc)" WERROR=0 >/dev/null
}

upgrade_queues() {
	local side
	for side in --shape --ingress; do
		on router "$BUILD/release-$SECOND_RELEASE/build/knee" mark in fair --rate 2gbit $side --set fair.target=7ms
	done
	status_is router '.faults == [] and ([.markers[] | select(.name == "fair") | .shaped and (.current | not)] == [true, true])'
	for side in --shape --ingress; do on router knee mark in fair $side; done
	await status_is router '.faults == [] and [.markers[] | select(.name == "fair") |
		.current and .shaped and .params.rate == 2e9 and .params.target == 0.007 and .sources[0].seen > 100] == [true, true]'
	on router tc filter show dev in | grep -q knee_fair_tree
}

measure_upgrade() {
	local old=$BUILD/release-$FIRST_RELEASE before
	build_release $FIRST_RELEASE
	build_release $SECOND_RELEASE
	make_path 20mbit
	await no_programs
	before=$(machine_state && on router tc qdisc show)
	"$old/build/knee" load --set scalable.baseb=7ms
	on router "$old/build/knee" mark out vq --rate 20mbit --set vq.theta=0.8
	on router "$old/build/knee" mark in avq --rate 2gbit
	start_transfer knee_scalable
	await flowing 100
	status_is router '.markers | length == 2 and all(.seen > 0 and (.current | not))'

	knee load
	on router knee mark out vq --rate 20mbit
	on router knee mark in fair --rate 2gbit --shape
	await status_is router '.markers | (map(.name) | sort) == ["fair", "vq"] and all(.current and .seen > 100) and any(.marked > 0)'
	status_is router 'any(.controllers[]; .name == "knee_scalable" and .current and .params.baseb == 0.007) and
		any(.markers[]; .params.theta == 0.8)'
	on router knee unmark in
	upgrade_queues
	end_transfer
	on router knee unmark out
	on router knee unmark in
	knee unload
	await no_programs
	same "$(machine_state && on router tc qdisc show)" "$before"
	echo "ok    upgrades from $FIRST_RELEASE and $SECOND_RELEASE under traffic"
}
