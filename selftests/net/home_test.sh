# shellcheck shell=bash disable=SC2016,SC2034,SC2154
# `knee shape` on a home router. `make test-home` has all of its goals, beside cake.

# home_is FILTER, with the words of home_goals.jq
home_is() {
	is_true home.json "$(<"$ROOT/selftests/net/home_goals.jq") $1" || die "not true: $1"$'\n'"$(<home.json)"
}

# All that it touches on the router.
wan_state() {
	on router sh -c 'ip -o link | cut -d" " -f2; tc qdisc show; tc filter show dev wan ingress' | sed 's/refcnt [0-9]*//; s/ ref [0-9].*//'
}

guest_test_hosts_behind_nat_get_equal_shares_upward_and_a_call_does_not_wait() {
	make_home 50000000 10000000 20
	shape_home
	run_home 3 3 ann:tcp bob:tcp,flows=4 cat:tcp,flows=30
	home_is thirds
	hosts_ask_for_ecn
	run_home 2 2 cat:tcp,flows=100 ann:udp,size=1200,rate=2000000
	home_is '.[1] | prompt'
}

long_guest_test_a_hundred_downloads_take_a_third_and_leave_no_queue_at_the_isp() {
	make_home 50000000 10000000 20
	shape_home
	run_home 6 4 ann:tcp,down bob:tcp,down,flows=8,servers=8 cat:tcp,down,flows=100 ann:udp,down,size=56,rate=40000
	home_is '(.[:3] | thirds) and (.[3] | prompt)'
}

# A bridge would pass on a packet that is only for another host.
guest_test_what_an_ingress_drops_takes_its_time_and_reaches_nobody() {
	make_home 50000000 10000000 2
	on router knee mark ann fair --rate 2mbit --ingress 2>/dev/null
	on router knee mark wan fair --rate 2mbit --ingress 2>/dev/null
	run_home 3 2 bob:udp,down,size=1472,rate=4000000
	home_is '.[0].bps | near(0.75 * 2e6; 5e4)'
	server=192.168.1.12
	traffic "$prefix-bob" 3 2 "udp,size=1472,rate=4000000,on=$prefix-ann,to=$server" >home.json
	home_is '.[0].bps | near(0.75 * 2e6; 5e4)'
}

guest_test_floods_of_flows_and_of_sources_spare_a_ping() {
	make_home 10000000 4000000 20
	shape_home
	run_home 2 1 cat:udp,flows=1000,size=200,rate=6000000 ann:udp,size=56,rate=40000
	home_is '.[0].lost > 0 and (.[1] | prompt)'
	run_home 2 2 cat:udp,hosts=200,from=10.8.0.1,size=1200,rate=8000000 ann:udp,size=56,rate=10000
	home_is '.[0].lost > 0 and .[1].lost == 0'
}

guest_test_the_flows_in_a_tunnel_that_ends_on_the_router_are_told_apart() {
	local end
	make_home 50000000 10000000 20
	shape_home
	for end in 'router 198.51.100.1 1' 'server 192.0.2.2 2'; do
		read -ra end <<<"$end"
		batch "${end[0]}" <<-EOF
			link add tunnel up mtu 1450 type vxlan id 1 remote ${end[1]} dstport 4789 srcport 4789 4790
			addr add 172.16.0.${end[2]}/24 dev tunnel
		EOF
	done
	on server ip route add 192.168.1.0/24 via 172.16.0.1
	server=172.16.0.2
	run_home 2 2 ann:tcp,flows=4 bob:udp,size=56,rate=40000
	# With a queue of its own, the ping waits for little more than the packet that is being sent.
	home_is '.[0].share > 0.8 and (.[1] | prompt and .p99_ms < 2 * .packet_ms)'
}

# Uploads leave by a tun device, and then arrive by it. Its packets have no link header, as a PPP device's.
guest_test_a_tun_device_is_shaped_both_ways_down_to_256_kbit() {
	make_home 50000000 10000000 20
	on router delay 100 tun0 >/dev/null &
	await on router ip link set tun0 up
	on router ip -6 route add fd00:9::/64 dev tun0 table 100
	on router ip -6 rule add iif br0 lookup 100
	server=fd00:9::1 up_bps=2000000
	on router knee shape tun0 --up 2mbit --down 20mbit 2>/dev/null
	run_home 3 3 ann:tcp bob:tcp,flows=8
	home_is 'all(.share | near(0.5; 0.075))'
	up_bps=256000
	on router knee shape tun0 --up 20mbit --down 256kbit 2>/dev/null
	run_home 10 10 ann:tcp bob:udp,size=56,rate=4000
	home_is '(.[0].share | . > 0.85 and . < 1.02) and (.[1] | prompt)'
}

long_guest_test_a_vlan_device_is_shaped_both_ways() {
	local way
	make_home 8000000 4000000 20
	batch router <<-EOF
		link add link wan name wan.7 up type vlan id 7
		addr add fd00:7::2/64 dev wan.7 nodad
		route add fd00:9::/64 via fd00:7::1
	EOF
	batch isp <<-EOF
		link add link line name line.7 up type vlan id 7
		addr add fd00:7::1/64 dev line.7 nodad
		route add fd00:1::/64 via fd00:7::2
	EOF
	on isp ip -6 rule add iif line.7 lookup 100
	server=fd00:9::1
	on router knee shape wan.7 --up "${up_bps}bit" --down "${down_bps}bit" 2>/dev/null
	for way in up down; do
		run_home 3 2 ann:tcp,$way bob:tcp,flows=4,$way
		home_is 'all(.share | near(0.5; 0.075))'
	done
}

# 214 bytes are five cells with ATM's usual 18 more, 225.5 bytes with PTM's 8, and 218 with DOCSIS's 4.
guest_test_each_framing_takes_its_part_of_the_rate() {
	local framing
	make_home 50000000 10000000 2
	for framing in atm:265 ptm:225.5 docsis:218; do
		on router knee mark wan fair --rate 1mbit --shape --framing "${framing%:*}" 2>/dev/null
		status_is router '.faults == [] and .markers[0].params.rate == 1e6'
		run_home 0.5 1.5 ann:udp,size=172,rate=1050000
		home_is ".[0].bps | near(1e6 * 214 / ${framing#*:}; 5000)"
		on router knee unmark wan 2>/dev/null
	done
}

test_a_marker_takes_the_framing_of_a_size_table() {
	make_stock_path
	on router tc qdisc add dev out root stab linklayer atm overhead 40 tbf rate 10mbit burst 6000 latency 100ms
	on router knee mark out avq 2>/dev/null
	on router ping -f -c 300 -q -s 58 -w 20 10.0.2.1 >/dev/null
	# A frame of 100 bytes and 40 more fills three cells. ARP's and IPv6's few take two or three.
	status_is router '.markers[0] | .params.framing == "atm" and (.bytes / .seen | near(159; 3))'
}

test_shape_does_both_directions_finds_the_hosts_and_unmark_undoes_it() {
	local before
	make_home 50000000 10000000 1
	before=$(wan_state)
	refused 2 'name the interface' on router "$CHECKED" shape --up 1mbit
	refused 1 'cannot shape wwan: no such interface' on router "$CHECKED" shape wwan --up 1mbit --down 2mbit
	on router "$CHECKED" shape wan --up 9mbit --down 45mbit --framing ptm 2>shape.txt
	has shape.txt 'fair shapes wan at 9mbit'
	has shape.txt 'fair shapes the ingress of wan at 45mbit'
	run_home 0 1 ann:fetch,size=100000 bob:udp,size=100,rate=100000
	status_is router '.faults == [] and [.markers[] | .ingress, .shaped, .params.source, .params.overhead] ==
		[false, true, "address", 8, true, true, "destination", 8] and
		([.markers[0].sources[].src] | index("192.168.1.11") and index("192.168.1.12")) and any(.markers[1].sources[]; .dst == "192.168.1.11")'
	on router "$CHECKED" shape wan --up 8mbit --down 400mbit --framing none --overhead 0 2>/dev/null
	status_is router '.faults == [] and [.markers[] | .params.rate, .seen > 50] == [8e6, true, 4e8, true]'
	on router "$CHECKED" unmark wan 2>/dev/null
	same "$(wan_state)" "$before"
}

test_shape_changes_nothing_if_either_direction_fails() {
	local before
	make_home 50000000 10000000 1
	on router ip link add "knee-in$(on router cat /sys/class/net/wan/ifindex)" type bridge
	before=$(wan_state)
	! on router "$CHECKED" shape wan --up 9mbit --down 45mbit 2>shape.txt || die "it did not fail"
	has shape.txt 'the egress of wan is as it was again'
	same "$(wan_state)" "$before"
	on router knee mark wan avq --rate 5mbit --shape --set avq.gain=2 2>/dev/null
	! on router "$CHECKED" shape wan --up 9mbit --down 45mbit 2>/dev/null || die "it did not fail"
	status_is router '.faults == [] and [.markers[] | .name, .shaped, .params.rate, .params.gain] == ["avq", true, 5e6, 2]'
}

test_the_daemon_shapes_a_line_both_ways() {
	make_home 50000000 10000000 1
	printf '%s\n' '[controllers]' 'load = none' '[shape wan]' 'up = 9mbit' 'down = 45mbit' 'framing = docsis' 'fair.target = 5ms' >knee.conf
	start_daemon router --config knee.conf
	status_is router '.faults == [] and [.markers[] | .shaped, (.params | .rate, .source, .overhead, .target)] ==
		[true, 9e6, "address", 4, 0.005, true, 45e6, "destination", 4, 0.005]'
	stop_daemon
	status_is router '.markers == []'
}

# A macvlan hands its packets on to the device below it as they are. The longer ones have outgrown the queues' MTU.
test_a_packet_keeps_its_priority_its_mark_and_its_dscp() {
	local marker bytes count=0
	make_stock_path
	batch router <<-EOF
		link add upper link out up type macvlan
		addr del 10.0.2.2/24 dev out
		addr add 10.0.2.2/24 dev upper
	EOF
	on router nft -f - <<-EOF
		table ip before { chain c { type filter hook postrouting priority 0; meta priority set 0:5 meta mark set 7; }; }
		table netdev after { chain c { type filter hook egress device out priority 0; meta priority 0:5 meta mark 7 ip dscp ef counter; }; }
	EOF
	for marker in fair dualq avq; do
		on router ip link set upper mtu 1280
		on router knee mark upper $marker --rate 5mbit --shape 2>/dev/null
		on router ip link set upper mtu 1500
		for bytes in 1000 1472; do
			on sender ping -q -c 10 -l 10 -s $bytes -Q 185 -W 20 10.0.2.1 >/dev/null
		done
		on router nft list table netdev after >rules.txt
		has rules.txt "counter packets $((count += 20)) "
	done
}

test_the_ingress_of_a_bridge_is_refused_where_it_would_miss_nat() {
	make_home 50000000 10000000 1
	on router sysctl -qw net.bridge.bridge-nf-call-iptables=1 || skip "this kernel has no br_netfilter"
	refused 1 'bridge-nf-call-iptables is on.*its ports \(ann, bob, cat\)' on router knee mark br0 fair --rate 1gbit --ingress
	status_is router '.markers == [] and .faults == []'
}
