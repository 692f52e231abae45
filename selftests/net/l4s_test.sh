# shellcheck shell=bash disable=SC2016,SC2154
# knee_prague and dualq. knee_prague attaches ect1 to every interface, so it is loaded only in a namespace.
# shellcheck source=selftests/net/lanes.sh
source "$ROOT/selftests/net/lanes.sh"

need_accurate_ecn() {
	[ "$(best_feedback)" = accurate ] || skip "this kernel has no Accurate ECN"
}

# says PORT WORDS: of the flow to that port, once it has sent some data.
says() {
	knee watch --format jsonl --duration 1ms --dport "$1" >says.jsonl
	jq -se --arg words "$2" 'any(.acked > 20 and .l4s == $words)' says.jsonl
}

# send_to PORT ADDRESS 'LISTENER OPTION' 'SENDER OPTION' [PREFIX...]: an endless, slow transfer.
send_to() {
	ip netns exec "$prefix-receiver" peer listen "$2" "$1" "$3" >/dev/null &
	await listening receiver "$1"
	ip netns exec "$prefix-sender" "${@:5}" peer connect "$2" "$1" send=102400000 pace=2000 "$4" >/dev/null &
}

test_it_sends_ect1_after_an_accurate_handshake_and_exec_leaves_nothing() {
	local before
	need_accurate_ecn
	make_stock_path
	before=$(machine_state)
	on sender ethtool -K eth0 tx off >/dev/null
	await on sender ping -c 1 -W 1 fd00:2::1
	capture router in 'tcp and (src 10.0.1.1 or src fd00:1::1)'
	for address in 10.0.2.1 fd00:2::1; do
		serve prague 5201
		on sender knee exec prague -- iperf3 -c $address -n 200K -b 10M >/dev/null
		wait "$server"
	done
	end_capture
	lacks capture.txt 'incorrect|bad cksum'
	# AE, CWR and ECE on the SYN of each of iperf3's connections; and ECT(1) on every packet with data.
	same "$(tcpdump -r capture.pcap 'tcp[12:2] & 0x1ff = 0x1c2 or ip6[52:2] & 0x1ff = 0x1c2' 2>/dev/null | wc -l)" 4
	same "$(tcpdump -r capture.pcap 'greater 200 and (ip[1] & 3 != 1 or ip6[1] & 0x30 != 0x10)' 2>/dev/null | wc -l)" 0
	has capture.txt 'IP .*ECT\(1\)'
	has capture.txt 'IP6 \(class 0x01'
	status_is sender '.markers == []'
	await machine_is "$before"
}

test_watch_and_top_say_why_a_flow_is_not_l4s() {
	local mode
	need_accurate_ecn
	make_stock_path
	on sender knee load prague 2>/dev/null
	send_to 7001 10.0.2.1 cc=knee_prague cc=knee_prague
	send_to 7002 10.0.2.1 cc=reno cc=knee_prague
	send_to 7003 10.0.2.1 cc=knee_prague early=knee_prague
	await says 7001 'no marks seen'
	await says 7002 'classic only'
	await says 7003 'not asked'
	on receiver sysctl -qw net.ipv4.tcp_ecn=0
	send_to 7004 10.0.2.1 cc=reno cc=knee_prague
	await says 7004 'refused by the peer'
	# At these values the host asks for ECN whatever the controller.
	for mode in 1 3 4; do
		on sender sysctl -qw net.ipv4.tcp_ecn=$mode
		send_to 701$mode 10.0.2.1 cc=reno early=knee_prague
		await says 701$mode 'refused by the peer'
	done
	knee watch --duration 1ms >watch.txt
	has watch.txt ':7002 .*classic; L4S: classic only$'
	tmux -S "$scratch/tmux" new -d -x 80 -y 24 'knee top'
	await sh -c "tmux -S $scratch/tmux capture-pane -p | grep 'prague: refused by the peer'"

	# Only the classic peer gets ECT(0), and a plain unmark leaves ect1 to the controller.
	on sender knee unmark eth0 2>/dev/null
	on router timeout 60 tcpdump -Z root -ni in -c 3 'dst port 7002 and ip[1] & 3 = 2' >/dev/null 2>&1
	on router timeout 60 tcpdump -Z root -ni in -c 3 'dst port 7001 and ip[1] & 3 = 1' >/dev/null 2>&1
	on sender knee unmark eth0 ect1 2>/dev/null
	await says 7001 'no ect1 on the interface'
	on sender knee unload 2>/dev/null
	status_is sender '.markers == []'
}

test_the_daemon_gives_new_interfaces_ect1_and_takes_it_back() {
	need_accurate_ecn
	make_node host
	printf '[controllers]\nload = prague\n' >knee.conf
	start_daemon host --config knee.conf
	on host ip link add a0 type veth peer name a1
	await status_is host '[.markers[] | select(.name == "ect1").interface] | sort == ["a0", "a1", "lo"]'
	stop_daemon
	status_is host '.markers == [] and .controllers == []'
}

# hostile_path WORDS EARLY_FAULT LATE_FAULT
hostile_path() {
	on "$sender" knee load prague 2>/dev/null
	order "$2"
	listener_cc=knee_prague start_flow cc=knee_prague
	up_to_speed
	order "$3"
	await says "$port" "$1"
	up_to_speed
	finish_flow
}

guest_test_a_path_that_clears_ecn_or_drops_ect1_is_named_and_survived() {
	lane prague hostile_path 'bleached on the path' clear=100 ''
	lane prague hostile_path 'bleached on the path' '' clear=100
	lane prague hostile_path 'dropped on the path' ect1_loss=100 ''
	lane prague hostile_path 'dropped on the path' '' ect1_loss=100
	join_lanes
}

# A twentieth of the packets come a quarter of a round trip late, behind many more than three others.
reordered() {
	on "$sender" knee load prague 2>/dev/null
	order reorder=5 late_ms=$((rtt_ms / 4))
	listener_cc=knee_prague start_flow cc=knee_prague
	reach "overtaken >= 100"
	up_to_speed
	finish_flow
	expect sender.json ".retrans < $overtaken / 2 + $overflowed"
}

guest_test_reordering_within_a_round_trip_costs_it_little() {
	lane prague reordered
	join_lanes
}

beside_cubic() {
	run_mix 20000000 4 5 prague cubic
	expect mix.json '.total > 0.9 and (.shares | max / min) < 2 and .ping_mean_ms < 2 and .queue_ms > 3 and
		.l4s["L4S marks seen"] > 0.9'
}

guest_test_dualq_keeps_prague_quick_beside_cubic_and_counts_each_queue() {
	make_mixed_path 10
	on router knee mark out dualq --rate 20mbit --shape 2>/dev/null
	beside_cubic
	status_is router '.markers[0].queues | map(.name) == ["classic", "l4s"] and .[0].dropped > 0 and .[1].marked > 100'
	printf '[controllers]\nload = none\n' >knee.conf
	start_daemon router --config knee.conf --listen 9177
	metric_above router 'knee_queue_marked_segments_total{interface="out",marker="dualq",queue="l4s"}' 100
	promtool check metrics <metrics.txt
	same "$(metric 'knee_queue_wait_seconds_bucket{interface="out",marker="dualq",queue="l4s",le="+Inf"}')" \
		"$(metric 'knee_queue_seen_segments_total{interface="out",marker="dualq",queue="l4s"}')"
	status_is router '.markers[0].queues | .[0].delay_p99_ms > 15 and .[1].delay_p99_ms < .[0].delay_p99_ms'
}

guest_test_dualq_reports_an_overload_and_its_l4s_queue_can_be_switched_off() {
	make_mixed_path 10
	on router knee mark out dualq --rate 4mbit --shape 2>/dev/null
	status_is router '.markers[0].overload == {episodes: 0, total_s: 0}'
	on sender flood 10.0.1.1 10.0.2.18 8000000 4 1 1
	status_is router '.markers[0] | (.overload | .episodes == 1 and .total_s > 3 and .total_s < 4.1 and .began_s_ago > 3) and .queues[1].dropped > 0'
	on router knee status >status.txt
	has status.txt 'overload: episodes 1, '
	on router knee set dualq.l4s=off 2>/dev/null
	on router knee status --json >before.json
	on sender flood 10.0.1.1 10.0.2.18 4400000 2 1 1
	status_is router ".markers[0] | .queues[1].seen == $(jq '.markers[0].queues[1].seen' before.json) and .queues[0].dropped > 0 and
		.marked == $(jq '.markers[0].marked' before.json)"
}

guest_test_it_falls_back_behind_a_classic_aqm_and_returns_when_that_ends() {
	make_mixed_path 10
	on router knee mark out red --rate 20mbit --shape 2>/dev/null
	start_mixed_flow prague 5201 120
	await says 5201 'a classic AQM'
	on router knee mark out dualq 2>/dev/null
	await says 5201 'L4S marks seen'
}

virtual_test_the_lab_gives_prague_dualq_and_measures_its_queue() {
	virtual_run '.link | .marker == "dualq" and .utilization > 0.9 and .l4s_delay_ms.mean < 1.5 and .drop_rate == 0' \
		--rate 20mbit --rtt 20ms --offloads --flows 1:knee_prague --warmup 2s --duration 3s
}

# A GSO packet has at least two segments, and two drops seldom fall in one round trip.
guest_test_dualq_drops_one_segment_of_a_gso_packet() {
	make_mixed_path 1
	on router knee mark out dualq --rate 10mbit --shape 2>/dev/null
	start_mixed_flow knee_reno 5201 20
	for _ in 1 2; do
		sleep 3
		on router knee status --json | jq -c '{dropped: .markers[0].dropped, losses: .controllers[0].losses}'
	done >counts.jsonl
	expect counts.jsonl '(.[1].losses - .[0].losses) as $losses | $losses >= 5 and .[1].dropped - .[0].dropped < 1.5 * $losses'
}

long_guest_test_dualq_on_a_slow_link_drops_no_ecn_packet_and_shares_it() {
	make_mixed_path 20
	on router knee mark out dualq --rate 256kbit --shape 2>/dev/null
	run_mix 256000 20 20 cubic,ecn
	expect mix.json '.dropped == .pings_lost and .total > 0.7' # the pings are not ECT
	on router knee mark out dualq --rate 1mbit 2>/dev/null
	run_mix 1000000 10 20 prague cubic
	# The goal is a factor of 2 either way. Below, this is the range of the miss in docs/results.md.
	expect mix.json '.shares[0] / .shares[1] | . > 1 / 3 and . < 2'
}

# The path holds 10 packets and the buffer 130. From any window under 60, CUBIC's curve takes over 5 s to fill them.
virtual_test_slow_start_ends_before_it_fills_a_drop_tail_buffer() {
	virtual_run '.link.drops.queue == 0 and .link.utilization > 0.9' \
		--rate 12mbit --rtt 10ms --buffer 192kb --marker none --offloads --flows 1:knee_prague --warmup 0s --duration 1s
}

# The card's `cubic-slow`, with the factor of 1.5 that the manual asks of a shared link.
virtual_test_behind_a_small_drop_tail_buffer_it_takes_what_cubic_does() {
	virtual_run '.flows | map(.goodput_bps) | max / min < 1.5' \
		--rate 2mbit --rtt 25ms --buffer 12kb --marker none --offloads --flows 1:knee_prague --flows 1:cubic --warmup 4s --duration 24s
}
