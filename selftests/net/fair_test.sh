# shellcheck shell=bash disable=SC2016,SC2154
# The marker fair under real traffic.

fair_path() {
	make_mixed_path 10
	on router knee mark out fair --rate 30mbit --shape 2>/dev/null
}

guest_test_four_controllers_and_a_flood_share_the_link_and_a_ping_does_not_wait() {
	fair_path
	run_mix 30000000 4 4 scalable decbit cubic,ecn bbr udp
	expect mix.json '.total > 0.9 and (.shares | min) >= 0.75 / 5 and .shares[4] <= 1.1 / 5 and .ping_ms < 2 and .queue_ms < 15'
}

# two_sources FILTER, of the lone flow's share
two_sources() {
	run_mix 30000000 3 3 cubic,ecn,other cubic,ecn,x8
	expect mix.json ".total > 0.9 and .dropped == 0 and (.shares[0] | $1)"
}

long_guest_test_sources_share_before_their_flows_do_and_ecn_flows_lose_nothing() {
	fair_path
	two_sources 'near(0.5; 0.1)'
	on router knee set fair.source=off
	two_sources 'near(1 / 9; 0.05)'
}

guest_test_status_metrics_and_top_show_each_source() {
	local label='{interface="out",marker="fair",source="10.0.1.3"}'
	fair_path
	printf '[controllers]\nload = none\n' >knee.conf
	start_daemon router --config knee.conf --listen 9177
	ip netns exec "$prefix-sender" flood 10.0.1.3 10.0.2.1 60000000 60 1 0 &
	ip netns exec "$prefix-sender" flood 10.0.1.1 10.0.2.1 6000000 60 1 0 &
	await status_is router '.markers[0].sources[:2] | map(.src) == ["10.0.1.3", "10.0.1.1"] and
		(.[0] | (.share | near(0.8; 0.05)) and .dropped > 0) and (.[1].rate_bps | near(6e6; 6e5))'
	on router knee status >status.txt
	has status.txt 'source 10.0.1.3 > any: share [0-9]+%, [0-9.]+Mbit/s'
	metric_above router "knee_source_dropped_segments_total$label" 0
	has metrics.txt '^knee_source_share_ratio.*10.0.1.3"} 0\.[5-9]'
	promtool check metrics <metrics.txt
	tmux -S "$scratch/tmux" new -d -x 80 -y 24 "ip netns exec $prefix-router knee top"
	await sh -c "tmux -S $scratch/tmux capture-pane -p | grep -E '^> +10.0.1.3 '"
	tmux -S "$scratch/tmux" send-keys w
	await sh -c "tmux -S $scratch/tmux capture-pane -p | grep -E '10.0.1.3 +share +[0-9]+% +rate .*drops [1-9]'"
	# ARP's source has fallen silent by then.
	await status_is router 'any(.markers[0].sources[]; .rate_bps == 0)'
	sleep 0.5
	tmux -S "$scratch/tmux" capture-pane -p >screen.txt
	lacks screen.txt 'rate +0 '
}

virtual_test_the_lab_takes_fair_and_its_steps_move_the_queue() {
	printf '%s\n' '[scenario]' 'rtt = 10ms' 'warmup = 3s' 'duration = 3s' '[router]' 'rate = 5mbit' 'buffer = 200kb' \
		'rate at 1s = 20mbit' '[flows a]' 'cc = knee_scalable' '[flows b]' 'cc = cubic' >fair.ini
	virtual_run '.jain > 0.95 and ([.flows[].goodput_bps] | add | near(19e6; 1.5e6))' fair.ini --marker fair
}
