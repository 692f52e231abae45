# shellcheck shell=bash disable=SC2154,SC2016
# Senders on a host as found. `make test-host` measures the same runs at full length.

# The flow takes 0.91 of the link. Hearing a GSO packet as so many separate marks leaves it under 0.7.
fills_the_link() {
	bulk_flow scalable "$@"
	expect flow.json ".set > 50 and .heard >= 0.9 * .set and .heard <= 1.1 * .set + ${GUESSED:-0}"
	expect flow.json '.share > 0.8'
}

long_guest_test_scalable_fills_a_link_with_offloads_on_and_no_sysctl() {
	make_stock_path
	shape 100mbit
	add_delay 20
	on router knee mark out avq
	fills_the_link stock 4
	expect flow.json '.feedback == "per-packet"'
	fills_the_link scalable 4 fd00:2::1
	expect flow.json ".feedback == \"$(best_feedback)\""
}

# When a packet's first segment is marked after a marked packet, the sender guesses that the up to 20 segments hidden in that
# one were too. With 125 marks among 37,000 segments that happens 0.4 times in a run, and over three times in 1 of 1,000.
long_guest_test_marks_are_heard_once_when_packets_are_split_before_the_marker() {
	make_stock_path
	shape 100mbit
	add_delay 20
	on sender ethtool -K eth0 tso off
	on router knee mark out avq
	GUESSED=$((3 * 20)) fills_the_link stock 5
}

# Equation 17 gives 100 segments a second, which at 2 ms is a window of 0.2. Waiting 40 ms for each ACK
# would allow 25.
holds_the_response_curve() {
	bulk_flow scalable scalable 4
	expect flow.json '.last_second.acked | . > 50 and . < 200'
}

guest_test_a_small_window_does_not_wait_for_delayed_acks() {
	make_stock_path
	shape 100mbit
	add_delay 2
	on router knee mark out fixed --set fixed.p=0.2
	holds_the_response_curve
}

# takes_round_trips CONTROLLER FILE LEAST MOST, of 100 ms.
takes_round_trips() {
	fetch_ms "$1" "$2" >time.json
	expect time.json ". >= 100 * $3 and . < 100 * $4"
}

# 13 KB is one initial window, and 97 KB is three rounds of 10, 20 and 40 segments.
guest_test_a_short_reply_takes_the_round_trips_of_slow_start() {
	make_stock_path
	shape 50mbit
	add_delay 100
	for run in "scalable avq" "decbit decbit"; do
		read -r cc marker <<<"$run"
		knee load "$cc"
		serve_files "$cc"
		takes_round_trips "$cc" 13 1 2
		takes_round_trips "$cc" 97 3 4
		on router knee mark out "$marker"
		takes_round_trips "$cc" 97 3 5
		on router knee unmark out
		on sender ip route change default via 10.0.1.2 initcwnd 30
		takes_round_trips "$cc" 40 1 2
		on sender ip route change default via 10.0.1.2
		knee set "$cc.start=paper"
		takes_round_trips "$cc" 13 3 8
		end_server
	done
}

flow_is() {
	knee watch --format jsonl --duration 1ms | jq -se "any($1)"
}

# Marks end slow start and leave a small window. Then come a pause, or a trickle, and an idle link.
# DECbit's own law would need a minute to reach 300 segments, and Scalable's at this `a` far longer.
long_guest_test_after_a_pause_or_a_trickle_a_flow_starts_as_a_new_one() {
	make_stock_path
	add_delay 100
	knee load --set scalable.a=0.001
	on router knee mark out fixed
	mkfifo data
	for run in "decbit pause" "decbit trickle" "scalable pause" "scalable trickle"; do
		read -r cc lull <<<"$run"
		on router knee set fixed.p=0.3
		on receiver pipe receive 7200 >/dev/null &
		await listening receiver 7200
		on sender pipe send 7200 10.0.2.1 "knee_$cc" <data &
		exec 3>data
		head -c 100000 /dev/zero >&3
		await flow_is '.bytes_acked >= 100000 and .marked > 5'
		on router knee set fixed.p=0
		for _ in {1..12}; do
			[ "$lull" = pause ] || echo >&3
			sleep 0.1
		done
		head -c 2000000 /dev/zero >&3 &
		AWAIT_S=10 await flow_is '.cwnd > 300'
		wait $!
		exec 3>&-
		await eval '! flow_is true'
	done
}

# Each line as it stands, but for sudo, the program's folder and the names of the interface and the server. `true` stands for the backup, and `unmark` waits until the end.
readme_recipe_works() {
	local line undo shows=' knee +top'
	serve stock 5201
	while read -r line; do
		line=${line%% #*} line=${line#sudo build/} line=${line/ wan/ eth0} line=${line/rsync */true}
		case $line in
		*unmark*) undo=$line ;;
		*iperf3*)
			on sender sh -c "${line/SERVER/10.0.2.1} -t 5 -J" >iperf.json </dev/null &
			shows=':5201.*knee_scalable'
			;;
		*" top"*)
			tmux -S "$scratch/tmux" new-session -d -x 100 -y 30 "ip netns exec $prefix-sender $line"
			await bash -c "tmux -S $scratch/tmux capture-pane -p | grep -E '$shows'"
			;;
		*) on sender sh -c "$line" ;;
		esac
	done < <(sed -n '/^\*\*On a router/,/^\*\*For research/s/^    //p' "$ROOT/README.md")
	wait $!
	tmux -S "$scratch/tmux" kill-server
	wait "$server"
	on sender sh -c "$undo"
	jq '{rate: ([.intervals[2:5][].sum.bits_per_second] | add / 3)}' iperf.json >flow.json
	expect flow.json '.rate / 9.5e6 | . > 0.7 and . < 1'
}

long_guest_test_the_readmes_recipe_holds_a_stock_program_to_its_rate() {
	make_stock_path
	add_delay 20
	readme_recipe_works
	status_is sender '.markers == [] and all(.controllers[]; .state != "loaded")'
}

virtual_test_the_lab_keeps_offloads_on_when_asked() {
	virtual_run '.offloads and .link.utilization > 0.8 and .link.queue_delay_ms.mean < 2 and .link.drops.queue == 0 and
		(.link.mark_rate as $set | .flows[0].mark_rate | near($set; 0.1 * $set))' \
		--offloads --rate 100mbit --rtt 20ms --buffer 1mb --marker avq --flows 1:knee_scalable --receiver cubic \
		--warmup 1s --duration 4s
}

test_a_standing_lab_keeps_offloads_on_when_asked() {
	lab_up --offloads
	knee lab exec sender -- ip -d link show eth0 >link.txt
	has link.txt 'gso_max_segs 65535'
}
