# shellcheck shell=bash disable=SC2016,SC2154
# --shape and --ingress: what they install, what they refuse, and what they leave behind.

checked() {
	on router "$CHECKED" "$@"
}

# All that they touch on the router.
router_state() {
	on router sh -c 'ip -o link; tc qdisc show; tc filter show dev in ingress' | sed 's/refcnt [0-9]*//; s/ ref [0-9].*//'
}

# carries RATE_BPS: a flood at twice that gets so much, within what a short run can tell.
carries() {
	run_mix "$1" 1 2 udp
	expect mix.json '.total | near(1; 0.05)'
}

guest_test_the_rate_holds_with_any_marker_follows_set_and_unmark_restores_the_interface() {
	local before
	make_mixed_path 1
	on router ip link set out txqueuelen 0
	before=$(router_state)
	checked mark out vq --rate 10mbit --shape 2>mark.txt
	has mark.txt 'vq shapes out at 10mbit'
	same "$(grep -c 'starves cubic' mark.txt)" 1
	lacks mark.txt 'nothing on|HTB classes'
	carries 10000000
	checked mark out fair 2>mark.txt
	lacks mark.txt 'starves'
	checked set fair.rate=40mbit
	status_is router '.markers[0] | .shaped and .params.rate == 4e7 and .params.buffer == 5e5'
	carries 40000000
	checked mark out fair --rate 20mbit --overhead 757 2>/dev/null
	carries 13333333
	checked unmark out 2>/dev/null
	same "$(router_state)" "$before"
}

test_a_configured_qdisc_is_refused_and_nothing_changes() {
	local before
	make_stock_path
	shape 5mbit
	before=$(router_state)
	refused 1 'someone configured \(tbf .*leave out --shape' checked mark out fair --rate 1mbit --shape
	refused 2 'needs a marker' checked mark in guard --rate 1mbit --shape
	refused 2 'echo cannot stand on an ingress' checked mark in fair+echo --rate 1mbit --ingress
	refused 2 'fair.overhead' checked mark in fair --overhead much
	same "$(router_state)" "$before"
	status_is router '.markers == []'
	checked mark out fair 2>/dev/null
	checked unmark out 2>/dev/null
	same "$(router_state)" "$before"
}

test_packets_pass_after_the_mtu_is_raised() {
	local marker
	make_stock_path
	on receiver ip link set eth0 mtu 9000
	for marker in fair dualq avq; do
		on router ip link set out mtu 1500
		checked mark out $marker --rate 10mbit --shape 2>/dev/null
		on router ip link set out mtu 9000
		on router ping -c 1 -W 20 -M 'do' -s 8000 10.0.2.1 >/dev/null
	done
}

# A quarter of the flood's turns go to packets that are dropped.
guest_test_an_ingress_is_shared_between_a_flood_and_a_flow() {
	make_mixed_path 10
	on router knee mark in fair --rate 20mbit --ingress 2>/dev/null
	MIX_DEVICE=knee-in$(on router cat /sys/class/net/in/ifindex) run_mix 20000000 3 3 udp scalable
	expect mix.json '.shares[0] / 0.75 + .shares[1] > 0.9 and .shares[0] / 0.75 + .shares[1] < 1.03 and (.shares | min) > 0.35 and .marked > 0 and .ping_ms < 5'
}

test_ingress_shapes_what_arrives_beside_other_filters_and_leaves_nothing() {
	local before
	make_mixed_path 10
	before=$(router_state)
	checked mark in fair+guard --rate 20mbit --ingress 2>mark.txt
	has mark.txt 'fair shapes the ingress of in at 20mbit'
	checked unmark in guard 2>/dev/null
	on sender ping -c 1 -W 20 10.0.2.1 >/dev/null
	checked mark in fair --rate 5mbit --shape 2>/dev/null
	checked set --dev in fair.target=4ms
	checked set --dev in --ingress fair.target=5ms
	status_is router '[.markers[] | [.interface, .ingress, .params.target]] | sort == [["in", false, 0.004], ["in", true, 0.005]]'
	checked unmark in --ingress 2>/dev/null
	status_is router '[.markers[].ingress] == [false]'
	checked unmark in 2>/dev/null
	same "$(router_state)" "$before"

	on router tc qdisc add dev in ingress
	on router tc filter add dev in ingress prio 5 protocol arp u32 match u32 0 0
	before=$(router_state)
	checked mark in avq --rate 20mbit --ingress 2>/dev/null
	on sender ping -c 1 -W 20 10.0.2.1 >/dev/null
	status_is router '.markers[0].seen > 0'
	checked unmark in 2>/dev/null
	same "$(router_state)" "$before"
}

test_an_ingress_whose_device_was_deleted_or_downed_is_mended() {
	local before device
	make_stock_path
	before=$(router_state)
	device=knee-in$(on router cat /sys/class/net/in/ifindex)
	for harm in "set $device down" "del $device"; do
		checked mark in fair --rate 20mbit --ingress 2>/dev/null
		on router sh -c "ip link $harm"
		checked mark in fair --rate 20mbit --ingress 2>/dev/null
		on sender ping -c 1 -W 20 10.0.2.1 >/dev/null
	done
	on router ip link del "$device"
	checked unmark in 2>/dev/null
	same "$(router_state)" "$before"
}

test_the_daemon_forgets_a_rate_that_the_file_no_longer_gives_and_leaves_no_device() {
	make_node host
	on host ip link add a0 type veth peer name a1
	on host ip link add b0 type ifb
	printf '%s\n' '[ingress b0]' 'marker = fair' '[interface a0]' 'marker = fair' 'shape = on' 'rate = 1mbit' >knee.conf
	start_daemon host --config knee.conf
	has daemon.log 'cannot mark the ingress of b0: .*tells no speed'
	sed -i '$d' knee.conf
	kill -HUP "$daemon"
	await status_is host '.markers[0].params.rate == 1e10'
	stop_daemon
	on host ip link >links.txt
	lacks links.txt knee-in
}

# So many interfaces; and then the memory of knee's maps, in bytes for each.
add_veths() {
	seq "$1" "$2" | sed 's/.*/link add veth& type veth peer name peer&/' | on host ip -batch -
}

map_bytes() {
	bpftool -j map | jq '[.[] | select(.name // "" | test("knee")).bytes_memlock] | add'
}

test_the_daemon_shapes_each_interface_of_a_pattern_as_it_appears_with_small_tables() {
	local count before each
	count=$(scale 12 500)
	make_node host
	add_veths 1 2
	printf '%s\n' '[interface veth*]' 'marker = fair' 'rate = 10mbit' 'shape = yes' '[interface veth2]' \
		'marker = none' '[interface peer*]' 'marker = decbit' 'rate = 1mbit' \
		'[ingress veth1]' 'marker = fair' 'rate = 5mbit' >knee.conf
	start_daemon host --config knee.conf --listen 9177
	before=$(map_bytes)
	add_veths 3 "$count"
	AWAIT_S=600 await status_is host "[.markers[] | select(.shaped)] | length == $count"
	status_is host 'all(.markers[]; .interface != "veth2")'
	each=$((($(map_bytes) - before) / (2 * (count - 2))))
	((each > 0 && each < 100000)) || die "each takes $each bytes"
	metric_is host 'knee_marker_rate_bytes_per_second{interface="veth1",marker="fair",direction="ingress"}' 625000

	on host tc qdisc del dev veth3 root
	await sh -c "ip netns exec $prefix-host tc qdisc show dev veth3 | grep -q htb"
	on host ip link del veth1
	await sh -c "! ip -n $prefix-host link | grep -q knee-in"
	sed -i 's/shape = yes/shape = no/' knee.conf
	kill -HUP "$daemon"
	AWAIT_S=600 await grep -q reloaded daemon.log
	status_is host 'all(.markers[]; .shaped | not)'
	stop_daemon
	status_is host '.markers == []'
	on host tc qdisc show >qdiscs.txt
	lacks qdiscs.txt 'htb|clsact'
}
