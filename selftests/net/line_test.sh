# shellcheck shell=bash disable=SC2016,SC2034,SC2154
# `--rate auto`. `make test-line` has all of its goals, and unit/line_test.c the cases that could fool it.
# shellcheck source=selftests/net/screen.sh
source "$ROOT/selftests/net/screen.sh"

# line_is up|down FILTER
line_is() {
	status_is router ".lines[] | select(.direction == \"$1\") | $2"
}

no_process_in() {
	[ -z "$(ip netns pids "$prefix-$1")" ]
}

pings_at_server() {
	on server awk '$1 == "Icmp:" && !at { for (at = 1; $at != "InEchos"; at++); next } $1 == "Icmp:" { print $at }' /proc/net/snmp
}

# A hundred pings are too few for a 95th percentile. Unshaped, their median would be seconds.
fills_uplink() {
	run_line up cubic 5 5 3000
	expect line.json '.share >= 0.92'
	expect home.json '.[1].median_ms <= 12'
}

guest_test_shape_finds_both_rates_of_a_line() {
	make_line up 3000
	set_line down 5000
	on router knee shape wan 2>/dev/null
	fills_uplink
	run_home 0 3 ann:tcp,down,flows=2
	status_is router '[.lines[].estimate_bps] | (.[0] | near(3e6; 4.5e5)) and (.[1] | near(5e6; 7.5e5))'
	same "$(pings_at_server)" 0
}

long_guest_test_a_fixed_rate_that_is_too_high_is_named_and_auto_cures_it() {
	make_line down 4000
	on router knee shape wan --up 10mbit --down 8mbit 2>/dev/null
	run_home 0 40 ann:tcp,down,flows=2 &
	await line_is down .queue_moved
	line_is down '(.auto | not) and (.estimate_bps | near(4e6; 4e5)) and .delay_ms > 20 and (.advice | contains("--down auto"))'
	line_is up '.queue_moved | not'
	open_screen 80 24 "ip netns exec $prefix-router knee top"
	see 'the queue has moved to the ISP'
	screen kill-server
	on router knee set --ingress fair.rate=auto
	AWAIT_S=20 await line_is down '.auto and .signal == "tcp" and .delay_ms < 10 and (.rate_bps | near(4e6; 6e5))'
}

long_guest_test_pings_find_the_rate_of_a_load_that_cannot_be_heard() {
	make_line up 2000
	on router knee shape wan --ping 198.51.100.3,fd00:9::1 2>/dev/null
	run_home 3 2 ann:udp,size=1200,rate=3000000 bob:udp,size=56,rate=16000
	expect home.json '.[0].bps > 0.85 * 2e6 and .[1].median_ms < 20'
}

long_guest_test_steer_changes_a_users_cakes_and_gives_them_back() {
	local before steering
	make_line up 3000
	up_bps=9000000 shape_home cake
	before=$(on router tc qdisc show | grep cake)
	ip netns exec "$prefix-router" knee steer wan --up-cake wan --down-cake ifb 2>steer.txt &
	steering=$!
	await grep -q steering steer.txt
	(fills_uplink)
	line_is up '.cake and (.estimate_bps | near(3e6; 4.5e5))'
	kill $steering
	wait $steering
	same "$(on router tc qdisc show | grep cake)" "$before"
}

long_virtual_test_the_lab_has_a_shaper_on_either_side_of_a_trace() {
	local side
	printf '%s\n' 0,12mbit 4,6mbit 8,6mbit >fall.csv
	for side in 'sender --marker fair' 'receiver --marker dualq'; do
		# shellcheck disable=SC2086
		virtual_run '.link | .utilization > 0.85 and .queue_delay_ms.p50 < 12' --trace fall.csv --rate auto --shaper-side $side \
			--rtt 30ms --buffer 1500kb --flows 4:cubic --warmup 5s --duration 3s
	done
}

test_a_shaper_in_the_lab_is_kept_in_its_scenario_and_checked() {
	"$CHECKED" lab run --trace cellular --rate auto --shaper-side receiver --flows 1:cubic --check >first.ini
	has first.ini '^shaper = auto'
	has first.ini '^marker = fair'
	same "$("$CHECKED" lab run first.ini --check | grep -v ^name)" "$(<first.ini)"
	refused 2 'fair or dualq' "$CHECKED" lab run --shaper auto --marker vq --check
	refused 2 'cannot find its own rate' "$CHECKED" lab run --marker fair --set fair.rate=auto --check
}

# The command's output is a pipe, which its process must not keep open.
test_steering_outlives_the_command_and_its_death_is_a_fault() {
	local first
	make_line up 10000
	same "$(on router "$CHECKED" shape wan --max-up 50mbit 2>&1 | grep -c 'at the rate that it finds')" 2
	status_is router '.faults == [] and [.lines[] | .direction, .auto, .rate_bps] == ["up", true, 5e7, "down", true, 1e10]'
	first=$(jq '.lines[0].pid' status.json)
	on router knee shape wan 2>/dev/null
	line_is up ".pid != $first"
	kill -9 "$(jq '.lines[0].pid' status.json)"
	await status_is router '.lines == [] and [.faults[].kind] == ["not_steered", "not_steered"] and all(.markers[]; .shaped)'
	on ann ping -c 1 -W 20 "$server" >/dev/null
	on router "$CHECKED" mark wan dualq --rate auto 2>/dev/null
	status_is router '.faults == [] and (.lines | length) == 2'
	on router "$CHECKED" set --dev wan dualq.rate=7mbit
	await status_is router '.faults == [] and [.lines[].auto] == [false, true] and .markers[0].params.rate == 7e6'
	on router "$CHECKED" unmark wan 2>/dev/null
	await no_process_in router
	await no_programs
}

test_a_load_that_cannot_be_heard_is_named_and_only_then_are_hosts_pinged() {
	make_line up 10000
	on router knee shape wan --ping 198.51.100.3 2>/dev/null
	run_home 0 0.5 ann:udp,size=100,rate=100000
	same "$(pings_at_server)" 0
	run_home 0 100 ann:udp,size=1200,rate=1000000 &
	await line_is up '.signal == "ping"'
	on router knee shape wan --max-up 8mbit 2>/dev/null
	await line_is up '.signal == "none" and .delay_ms == null and .rate_bps == 8e6 and (.advice | contains("--ping"))'
	open_screen 80 24 "ip netns exec $prefix-router $CHECKED top"
	see 'wan up +auto rate 8.00M +estimate - +delay unheard'
	see 'cannot hear the delay of what wan sends'
}

test_steering_ends_with_the_name_of_its_namespace() {
	make_stock_path
	on router knee shape out 2>/dev/null
	ip netns del "$prefix-router"
	await no_programs
}

test_auto_refuses_what_it_cannot_do() {
	make_stock_path
	refused 2 'vq cannot find its own rate' on router "$CHECKED" mark out vq --rate auto
	refused 2 'guard cannot find its own rate' on router "$CHECKED" mark out fair+guard --rate auto
	refused 2 '20mbit, is above the greatest, 10mbit' on router "$CHECKED" shape out --min-up 20mbit --max-up 10mbit
	refused 2 'is for a rate that is auto' on router "$CHECKED" shape out --up 5mbit --max-up 10mbit
	refused 2 "'example.org' is not an address" on router "$CHECKED" shape out --ping 10.0.2.1,example.org
	refused 2 'the devices of your cakes' on router "$CHECKED" steer out
	refused 1 'in: its root qdisc is not cake' on router "$CHECKED" steer out --down-cake in
	status_is router '.markers == [] and .lines == []'
	on router knee mark out fair --rate 5mbit 2>/dev/null
	refused 1 'only a shaper can find its rate' on router "$CHECKED" set fair.rate=auto
}

test_the_daemon_steers_a_line_and_its_metrics_show_it() {
	make_line up 10000
	printf '%s\n' '[controllers]' 'load = none' '[shape wan]' 'down = 9mbit' 'max_up = 40mbit' 'ping = 198.51.100.3' >knee.conf
	start_daemon router --config knee.conf --listen 9177
	status_is router ".faults == [] and [.lines[] | .auto, .rate_bps, .pid] == [true, 4e7, $daemon, false, 9e6, $daemon]"
	metric_is router 'knee_line_rate_bytes_per_second{interface="wan",direction="up"}' 5000000
	run_home 0 100 ann:tcp &
	await line_is up '.estimate_bps != null and .rate_bps < 2e7'
	await metric_above router 'knee_line_estimate_bytes_per_second{interface="wan",direction="up"}' 0
	for reloads in {1..8}; do
		kill -HUP "$daemon"
		await sh -c "[ \$(grep -c reloaded daemon.log) = $reloads ]"
		line_is up '.auto and .estimate_bps != null'
	done
	echo 'up = 5mbit' >>knee.conf
	kill -HUP "$daemon"
	await status_is router '.faults == [] and [.lines[] | .auto, .rate_bps] == [false, 5e6, false, 9e6]'
	stop_daemon
	status_is router '.markers == [] and .lines == []'
}

test_doctor_sees_that_it_may_not_listen() {
	if setpriv --bounding-set -net_raw knee doctor >doctor.txt; then die "it found nothing"; fi
	has doctor.txt 'MISSING +auto rate.*CAP_NET_RAW'
}
