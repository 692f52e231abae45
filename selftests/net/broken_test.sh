# shellcheck shell=bash disable=SC2016,SC2154
# Each part of knee's, broken by hand.

# shellcheck source=selftests/net/repair.sh
source "$ROOT/selftests/net/repair.sh"

# queue_harms DEVICE, and ingress_harms: lines of the fault that must be named, and the command that causes it.
queue_harms() {
	cat <<-EOF
		queue_missing tc qdisc del dev $1 root
		queue_damaged tc class del dev $1 classid 6b6e:40
		queue_damaged tc class change dev $1 classid 6b6e:1 htb rate 1mbit quantum 1514
		queue_damaged tc class add dev $1 parent 6b6e:1 classid 6b6e:99 htb rate 1mbit quantum 1514
		queue_damaged tc filter del dev $1 parent 6b6e:
		queue_damaged tc qdisc replace dev $1 parent 6b6e:10 handle 7: pfifo
		queue_damaged tc qdisc change dev $1 parent 6b6e:40 bfifo limit 100
	EOF
}

ingress_harms() {
	cat <<-EOF
		redirect_missing tc qdisc del dev a0 clsact
		redirect_missing tc filter del dev a0 ingress prio 65387 handle 800::800 u32
		device_down ip link set $ifb down
		device_missing ip link del $ifb
	EOF
}

# harm KIND COMMAND...
harm() {
	on host "${@:2}"
	status_is host "[.faults[] | .kind, .interface] == [\"$1\", \"a0\"] and all(.markers[]; .shaped | not)"
}

# break_each ARGUMENT...: reads the harms. Each must be mended by that command again, be mended or
# cleared by the remedy that `status` names, and be cleared by `unmark`.
break_each() {
	local after words
	here "$@"
	after=$(snapshot)
	while read -ra words; do
		harm "${words[@]}"
		here "$@"
		is "$after" "after '${words[*]}' and the same command"
		harm "${words[@]}"
		follow_remedies
		if grep -q ^unmark remedies.txt; then
			is "$clean" "after '${words[*]}' and its remedy"
			here "$@"
		else
			is "$after" "after '${words[*]}' and its remedy"
		fi
		[ -n "${SOAK:-}" ] || [[ ${words[0]} != queue_damaged ]] || continue
		harm "${words[@]}"
		here unmark a0
		is "$clean" "after '${words[*]}' and unmark"
		here "$@"
	done
}

test_each_part_of_a_queue() {
	make_host
	{
		queue_harms a0
		if on host tcx list a0 >/dev/null 2>&1; then echo marker_missing tcx clear a0; fi
	} >harms.txt
	break_each mark a0 avq --rate 30mbit --overhead 38 --shape <harms.txt
}

test_each_part_of_fairs_slots() {
	make_host
	break_each mark a0 fair --rate 30mbit --shape <<-EOF
		queue_missing tc qdisc del dev a0 root
		queue_damaged tc filter del dev a0 parent 6b6e:
		queue_damaged tc filter del dev a0 parent 5c85:
		queue_damaged tc qdisc del dev a0 parent 6b6e:102
		queue_damaged tc class del dev a0 classid 5c80:7
		queue_damaged tc qdisc replace dev a0 parent 5ccb:2 handle 7: pfifo
	EOF
}

test_each_part_of_dualqs_slots() {
	make_host
	break_each mark a0 dualq --rate 30mbit --shape <<-EOF
		queue_damaged tc filter del dev a0 parent 6b6e:
		queue_damaged tc filter del dev a0 parent 4004:
		queue_damaged tc qdisc change dev a0 parent 4003:1 bfifo limit 100
	EOF
}

test_each_part_of_an_ingress() {
	make_host
	{
		queue_harms "$ifb" | head -n "$(scale 1 99)"
		ingress_harms
	} >harms.txt
	break_each mark a0 avq --rate 30mbit --ingress <harms.txt
	on far ping -c 1 -W 20 10.0.1.1 >/dev/null
}

test_the_daemon_mends_each_part() {
	local after words
	make_host
	printf '%s\n' '[interface a0]' 'marker = avq' 'rate = 30mbit' 'shape = yes' '[ingress a0]' 'marker = avq' \
		'rate = 5mbit' >knee.conf
	start_daemon host --config knee.conf --listen 9177
	after=$(snapshot)
	{
		queue_harms a0 | head -n "$(scale 3 99)"
		ingress_harms
	} >harms.txt
	while read -ra words; do
		on host "${words[@]:1}"
		await status_is host '.faults == [] and ([.markers[].shaped] == [true, true])'
		is "$after" "after '${words[*]}' and the daemon's pass"
	done <harms.txt
	await metric_is host 'knee_faults{kind="queue_missing"}' 0
	here mark lo vq --rate 1gbit --shape
	on host tc qdisc del dev lo root
	await metric_is host 'knee_faults{kind="queue_missing"}' 1
	stop_daemon
}

test_status_says_it_in_words_and_set_does_not_hide_it() {
	make_host
	here mark a0 vq --rate 10mbit --shape
	on host tc qdisc del dev a0 root
	here set vq.rate=20mbit
	on host "$BUILD/checked/knee" status >status.txt
	has status.txt '^marker vq on a0$'
	has status.txt "^FAULT: knee's queue on a0 is gone"
	has status.txt '^  `knee mark a0 vq --rate 20mbit --shape` mends it'
	on host tc qdisc add dev a0 root handle 5: tbf rate 7mbit burst 3000 limit 30000
	status_is host '.faults[0].problem | test("replaced by another qdisc")'
	follow_remedies
	status_is host '.faults == [] and .markers[0].params.rate == 7e6 and .markers[0].qdisc.kind == "tbf"'
}

test_unmark_says_what_it_removed() {
	make_host
	on host tc qdisc add dev a0 root handle 6b6e: htb
	on host ip link add "$ifb" type ifb
	status_is host '[.faults[] | .kind, .ingress] == ["marker_missing", false, "marker_missing", true]'
	here unmark a0
	same "$(cat said.txt)" "knee: removed knee's queue from a0, where it had no marker
knee: removed what was left of knee's on the ingress of a0"
	status_is host '.faults == []'
}

test_nothing_acts_on_an_interface_that_has_moved_to_another_namespace() {
	local seen
	make_host
	make_node box
	printf '%s\n' '[interface a*]' 'marker = fair+guard' 'rate = 10kbit' 'shape = yes' >knee.conf
	start_daemon host --config knee.conf
	here mark a0 vq --rate 10kbit --ingress
	kill -USR1 "$daemon"
	wait "$daemon"
	on host ip link set a0 netns "$prefix-box"
	seen=$(on box knee status --json | jq -c '[.markers[].seen]')
	on box ip addr add 10.0.1.1/24 dev a0
	on box ip link set a0 up
	# 10 kbit/s would take four minutes for these, and fair would drop most.
	on box ping -q -c 200 -l 200 -s 1400 -w 20 10.0.1.2 >ping.txt
	has ping.txt ' 200 received'
	status_is box "[.markers[].seen] == $seen"
	status_is box 'all(.markers[]; .shaped | not) and [.faults[].kind] == [.markers[] | "moved"]'
	on box knee mark a0 fair --rate 1gbit 2>/dev/null
	on box knee unmark a0 guard 2>/dev/null
	on box ping -c 1 -W 20 10.0.1.2 >/dev/null
	status_is box '.faults == [] and (.markers | length == 1) and (.markers[0] | .owner == "user" and .seen > 0)'

	status_is host '[.faults[].kind] == ["interface_missing"]'
	follow_remedies
	status_is host '.faults == [] and .markers == []'
}

test_what_a_killed_exec_leaves_is_named_and_unload_says_that_it_removed_it() {
	local before ect1s
	make_host
	await no_programs
	before=$(machine_state)
	ip netns exec "$prefix-host" knee exec prague -- sh -c 'touch held; while [ -e held ]; do sleep 0.05; done' &
	await test -e held
	status_is host '.faults == [] and [.execs[].controller] == ["knee_prague"]'
	ect1s=$(jq '.markers | length' status.json)
	kill -KILL $! "$(pgrep -P $! -x knee)"
	await status_is host 'any(.faults[].problem; test("default controller"))'
	rm held
	await status_is host "[.faults[] | select(.kind == \"abandoned\" and (.remedy | test(\"once\") | not))] | length == 2 + $ect1s"
	here unload
	has said.txt '^knee: knee_prague unloaded'
	has said.txt '^knee: the cgroup knee-exec-[0-9]+ of a killed `knee exec` removed'
	[ "$ect1s" = 0 ] || has said.txt "^knee: ect1 removed from $ect1s interfaces"
	status_is host '.faults == [] and .markers == []'
	await machine_is "$before"
}
