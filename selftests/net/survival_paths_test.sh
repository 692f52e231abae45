# shellcheck shell=bash disable=SC2154,SC2016
# Each controller on paths that misbehave, and on sockets that change hands.
# shellcheck source=selftests/net/lanes.sh
source "$ROOT/selftests/net/lanes.sh"

# The fault is over. The time includes the second over which the rate is measured.
recovers() {
	order loss=0 ack_loss=0 reorder=0 mark=0 clear=0
	local since_ms=$now_ms
	up_to_speed
	echo "$title: $((goodput_bps / 1000)) kbit/s after $((now_ms - since_ms)) ms" >recovery.txt
	finish_flow
}

note_recoveries() {
	sort ./*/recovery.txt | awk -F '[ :]' '
		{ times[$2] = times[$2] sprintf(" %s %.1f s", $1, $(NF - 1) / 1000) }
		END { for (story in times) print "note: half the link again after " story ":" times[story] }' | sort
}

loss() {
	steady_flow
	order loss=10
	reach "lost >= $(scale 12 60)"
	recovers
	expect sender.json ".retrans >= $lost"
}

reordering() {
	steady_flow
	order reorder=5 late_ms=$((rtt_ms / 2))
	reach "overtaken >= $(scale 200 2000)"
	counted 'TcpExtTCP*Reorder'
	recovers
}

ack_loss() {
	steady_flow
	order ack_loss=30
	reach "acks_lost >= $(scale 200 2000)"
	recovers
}

outage() {
	steady_flow
	order loss=100 ack_loss=100
	reach "now_ms >= $now_ms + 1000"
	local lost_at_first=$lost
	reach "now_ms >= $now_ms + $(scale 4000 14000)"
	counted TcpExtTCPTimeouts
	# Once the window is spent, only a timer that doubles from 200 ms or more sends anything.
	holds "lost > 0 && lost - $lost_at_first <= 7"
	recovers
}

idleness() {
	steady_flow
	# A window that is already small would show nothing.
	await listed '.[0].cwnd >= 16 and .[0].state == "open"'
	kill -STOP "$writer"
	reach "silent_ms > $(scale 1500 15000)"
	kill -CONT "$writer"
	reach "acked > $acked"
	# RFC 5681's restart window.
	holds "restart >= 1 && restart <= 10"
	recovers
}

zero_window() {
	# A scaled window is rounded up, until the receiver drops what it has promised to take.
	on "$receiver" sysctl -qw net.ipv4.tcp_window_scaling=0
	steady_flow
	kill -STOP "$reader"
	# The first tells of the full buffer, and the others answer probes.
	reach "zero_windows >= $(scale 3 6)"
	await counted TcpExtTCPWinProbe
	kill -CONT "$reader"
	recovers
}

# The wrap comes after 1.5 MB, when even DECbit has opened its window.
wrap() {
	steady_flow seq=$((2 ** 32 - 1500000))
	reach "wraps == 1"
	recovers
}

long_guest_test_each_controller_finishes_and_regains_its_rate_after_each_fault() {
	knee load
	for story in outage loss reordering ack_loss idleness zero_window wrap; do
		for_each_controller $story
	done
	join_lanes
	note_recoveries
}

# undone STATE MARKS: whether an episode in that state has left the window above 3/4 of what it was.
# Without an undo it is near a half; with one, two marks still leave 5/6. The marks may be heard a
# few ACKs before the episode begins.
undone() {
	grep -F "10.0.0.2:$port" ../acks.jsonl | jq -Rne --arg state "$1" --argjson marks "$2" '
		[inputs | fromjson?] as $acks |
		[$acks | keys[] | select($acks[.].state | . != "recovery" and . != "loss")] as $calm |
		any(range(1; $calm | length); $calm[. - 1] as $from | $calm[.] as $to |
			any($acks[$from:$to][]; .state == $state) and
			$acks[$from].cwnd >= 10 and $acks[$to].cwnd > 0.75 * $acks[$from].cwnd and
			($marks == 0 or $acks[$to].marked > $acks[[$from - 30, 0] | max].marked))' >/dev/null
}

# spurious recovery|loss MARKS. After any mark the kernel no longer calls for the undo.
spurious() {
	local timeouts
	# The receiver's window fits in the path, so that the buffer does not overflow.
	on "$receiver" sysctl -qw net.ipv4.tcp_rmem="4096 57344 57344"
	start_flow "cc=knee_$cc"
	up_to_speed
	if [ "$1" = recovery ]; then
		# RACK waits a quarter of a round trip for it.
		order reorder_next=1 late_ms=$((rtt_ms / 2)) "mark_next=$2"
	else
		timeouts=$(on "$sender" nstat -asz TcpExtTCPTimeouts)
		# The first ACK ends the episode, so its packet must have the mark.
		order freeze=1 "mark_held=$2"
		await timed_out_since "$timeouts"
		order freeze=0
	fi
	reach "packets > $packets + 100"
	undone "$@" || die "the window never came back"
	holds "marked >= $2"
	[ "$1" = loss ] || holds "overtaken > 0"
	counted 'TcpExtTCP*Undo'
	finish_flow
}

timed_out_since() {
	[ "$(on "$sender" nstat -asz TcpExtTCPTimeouts)" != "$1" ]
}

long_guest_test_a_spurious_loss_is_undone_with_marks_or_without() {
	knee load
	knee watch --every-ack --format jsonl >acks.jsonl &
	await sh -c 'bpftool map | grep -w knee_ring'
	for state in recovery loss; do
		for_each_controller spurious $state 0
		# For Reno a mark calls for the halving anyway.
		lane decbit spurious $state 2
		lane scalable spurious $state 2
	done
	join_lanes
}

# Only the full buffer tells the flow of congestion.
answers_loss_alone() {
	local packets_before=$packets overflowed_before=$overflowed
	reach "overflowed > $overflowed"
	local packets_at_loss=$packets
	up_to_speed
	reach "packets > $packets_at_loss + $(scale 800 10000)"
	# Slow start overshoots by one window of 45, and a sawtooth by a few packets in 700. A flow
	# that took no notice would lose far more than a tenth.
	holds "cleared > 400 && (overflowed - $overflowed_before) * 10 < packets - $packets_before"
}

clearing() {
	steady_flow
	order clear=100
	answers_loss_alone
	recovers
}

clearing_from_the_start() {
	add_marker
	order clear=100
	start_flow "cc=knee_$cc"
	answers_loss_alone
	listed '.[0] | .ecn and .marked == 0 and .losses > 0' >/dev/null
	recovers
}

marking() {
	steady_flow
	order mark=100
	# Reno's least window is 2, and the others' are below that. The third segment is for rounding.
	goodput -le $((3 * mss * 8000 / rtt_ms))
	await listed '.[0].cwnd <= 3'
	order
	local since_ms=$now_ms acked_before=$acked
	# The long form takes Scalable down to its floor of a segment in 2 s.
	reach "acked >= $acked + $(scale 8 30) * mss"
	holds "(acked - $acked_before) / mss <= 3 * ((now_ms - $since_ms) / rtt_ms + 1) && marked >= 8"
	recovers
}

long_guest_test_no_flood_and_no_stall_where_ecn_is_cleared_or_every_packet_is_marked() {
	knee load
	for story in clearing marking clearing_from_the_start; do for_each_controller $story; done
	join_lanes
	note_recoveries
}

feedback() {
	if [ "$cc" = reno ]; then echo classic; else echo per-packet; fi
}

taken_from() {
	start_flow "cc=$1" "then=knee_$cc" probe=1
	reach "acked > 300 * mss"
	[[ $1 == knee_* ]] || listed 'length == 0' >/dev/null
	kill -USR2 "$writer"
	add_marker
	await listed "map(.cc) == [\"knee_$cc\"]"
	# Its counts begin at the change, but the bytes are the connection's.
	expect flows.jsonl ".[0] | .feedback == \"$(feedback)\" and .acked < .bytes_acked / .mss - 250"
	up_to_speed
	await listed '.[0].marked > 0 or .[0].losses > 0'
	finish_flow
	expect sender.json ".cc == \"knee_$cc\" and (.cc != \"knee_reno\" or (.paced | not))"
}

given_to() {
	steady_flow "then=$1" probe=1
	listed 'length == 1' >/dev/null
	kill -USR2 "$writer"
	await listed 'length == 0'
	# Classic ECN starves under the others' markers.
	on "$sender" knee unmark path
	up_to_speed
	touch given
	await test -e ../counted
	finish_flow
	expect sender.json ".cc == \"$1\" and (.paced | not)"
}

all_given() {
	[ "$(compgen -G '*/given' | wc -l)" -eq ${#controllers[@]} ]
}

inherited() {
	local clients=() listener pid
	add_marker
	ip netns exec "$prefix-$sender" peer listen 10.0.0.1 "$port" "cc=knee_$cc" clients=3 \
		send=102400000 >>senders.jsonl &
	listener=$!
	await listening "$sender" "$port"
	for _ in 1 2 3; do
		on "$receiver" peer connect 10.0.0.1 "$port" >>receivers.jsonl &
		clients+=($!)
	done
	await listed 'length == 3 and all(.acked > 50)'
	expect flows.jsonl "(map(.dst) | unique | length) == 3 and all(.cc == \"knee_$cc\" and
		.src == \"10.0.0.1:$port\" and .feedback == \"$(feedback)\")"
	pkill -USR1 -P "$listener"
	kill -USR1 "$listener"
	for pid in "${clients[@]}"; do wait "$pid"; done
	await jq -se 'length == 3' senders.jsonl
	expect senders.jsonl "all(.cc == \"knee_$cc\")"
	same "$(jq .received receivers.jsonl | sort)" "$(jq .sent senders.jsonl | sort)"
}

test_a_socket_that_changes_controller_or_is_accepted_has_the_right_state() {
	knee load
	for_each_controller given_to reno
	for_each_controller inherited
	for_each_controller taken_from reno
	lane reno taken_from knee_scalable
	lane scalable taken_from knee_decbit
	lane decbit taken_from knee_reno
	# The sockets given to the kernel are still sending when the others have closed.
	await all_given
	await no_flows
	touch counted
	join_lanes
}

# The receiver's echo of the last mark stands until new data brings CWR, and a timeout sends only old.
marks_then_timeout() {
	local heard
	start_flow "cc=knee_$cc"
	up_to_speed
	order mark=100
	reach "marked > 0"
	order loss=100 mark=0
	await counted TcpExtTCPTimeouts
	listed 'length == 1' >/dev/null
	heard=$(jq -s '.[0].marked' flows.jsonl)
	order loss=0
	up_to_speed
	listed ".[0].marked == $heard" >/dev/null || die "it heard $heard marks, and then: $(cat flows.jsonl)"
	finish_flow
}

guest_test_retransmissions_after_a_timeout_are_not_heard_as_marks() {
	knee load 2>/dev/null
	lane decbit marks_then_timeout
	lane scalable marks_then_timeout
	join_lanes
}
