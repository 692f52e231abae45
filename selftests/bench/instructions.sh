# shellcheck shell=bash disable=SC2154
# Instructions for each packet of an upload through NAT, in a guest, whose clock counts four of them in a nanosecond.

# With no queue and no delay the processor is never idle.
instructions_each() {
	local before began
	ip netns exec "$prefix-receiver" peer listen 10.0.2.1 7000 >/dev/null &
	await listening receiver 7000
	before=$(on router cat /sys/class/net/out/statistics/tx_packets) began=${EPOCHREALTIME/./}
	on sender peer connect 10.0.2.1 7000 send=20480000 >/dev/null
	wait $!
	echo $((4000 * (${EPOCHREALTIME/./} - began) / ($(on router cat /sys/class/net/out/statistics/tx_packets) - before)))
}

# added RATE prints what fair adds at that rate, and what cake adds. The shaper stays fast, or the processor would wait.
added() {
	local bare ours
	make_stock_path
	on sender ip link set eth0 gso_max_segs 1
	on router nft 'table ip nat { chain out { type nat hook postrouting priority 100; oifname "out" masquerade; }; }'
	instructions_each >/dev/null
	bare=$(instructions_each)
	on router knee mark out fair --rate "$1" --shape 2>/dev/null
	[ "$1" != 1mbit ] || on router tc class change dev out classid 6b6e:1 htb rate 10gbit burst 300k cburst 300k quantum 1514
	ours=$(instructions_each)
	on router knee unmark out 2>/dev/null
	on router tc qdisc add dev out root cake bandwidth 10gbit besteffort nat dual-srchost
	echo $((ours - bare)) $(($(instructions_each) - bare))
}

guest_idle() { added 10gbit; }
guest_busy() { added 1mbit; }
guest_listening() { added auto; }
