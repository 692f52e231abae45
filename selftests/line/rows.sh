# shellcheck shell=bash disable=SC2154,SC2016,SC2034
# The rows of run.sh, which gives WAY, CC and ROW.
# shellcheck source=selftests/host/verdict.sh
source "$ROOT/selftests/host/verdict.sh"

begin() {
	make_line "$WAY" "$1"
	on router knee shape wan "${@:2}" 2>shape.txt || die "$(cat shape.txt)"
}

# judge FILTER [WORDS]
judge() {
	verdict "$WAY $CC $ROW: $(jq -r '"share \(.share), p95 \(.p95_ms) ms"' line.json)${2:+, $2}, stalled $(stalled_ms) ms" "$1" line.json
}

# goal CUBIC_SHARE CUBIC_MS BBR_SHARE BBR_MS
goal() {
	[ "$CC" = cubic ] || shift 2
	echo ".share >= $1 and .p95_ms <= $2"
}

report_of() {
	on router knee status --json | jq ".lines[] | select(.direction == \"$WAY\") | $1"
}

# steady MBIT. The flows begin after 0.3 s, and the last of them a second later.
steady() {
	begin "${1}000"
	(sleep 5.3 && report_of .estimate_bps >cold.txt) &
	run_line "$WAY" "$CC" 6 $(($1 < 100 ? 30 : 15)) "${1}000"
	[[ $WAY == up || $1 != 2 ]] || KNOWN='.share >= 0.84 and .p95_ms <= 50'
	judge "$(goal 0.92 '([12, 3 * .packet_ms] | max)' 0.88 '([25, 3 * .packet_ms] | max)')" "an estimate of $(<cold.txt) after 5 s"
}

row_2() { steady 2; }
row_30() { steady 30; }
row_500() { steady 500; }

row_steps() {
	begin 40000
	run_line "$WAY" "$CC" 5 10 40000 12000 40000 25000
	judge "$(goal 0.92 15 0.85 50)"
}

# TRACE is a file of mahimahi's, which is taken as the mean of each second.
row_trace() {
	local rates
	if [ -n "${TRACE:-}" ]; then
		mapfile -t rates < <(awk '{ count[int($1 / 1000)]++ } END { for (s = 0; s < int($1 / 1000 + 0.5); s++) print (count[s] ? 12 * count[s] : 12) }' "$TRACE")
	else
		mapfile -t rates < <(wander 1 140)
	fi
	begin "${rates[0]}"
	run_line "$WAY" "$CC" 5 1 "${rates[@]}"
	[ "$WAY $CC" = "up cubic" ] || KNOWN=$(goal 0.8 40 0.7 80)
	judge "$(goal 0.88 30 0.8 60)"
}

# fooled COMMAND...: it runs after 5 s of a line of 30 Mbit/s, and the share counts from 10 s later. The goal is
# a tenth below a steady line's.
fooled() {
	(sleep 5 && "$@") &
	run_line "$WAY" "$CC" 15 10 30000
	judge '.share >= 0.9 * 0.98'
}

# A second server has a queue of its own, and a quarter of the line's rate.
row_server() {
	local device=far end=dst
	[ "$WAY" = up ] || end=src
	begin 30000
	on isp ip link add slow up type ifb
	tc -n "$prefix-isp" -batch - <<-EOF
		qdisc add dev slow root tbf rate 7500kbit burst 3000 limit 200000
		qdisc add dev $device clsact
		filter add dev $device $([ "$WAY" = up ] && echo egress || echo ingress) u32 match ip $end 198.51.100.2 action mirred egress redirect dev slow
	EOF
	OTHERS="cat:tcp,flows=4,$WAY,to=198.51.100.2" fooled true
}

lengthen_route() {
	NODE=isp delay_device longer 90
	on isp ip route replace default dev longer table 100
}

row_route() {
	begin 30000
	fooled lengthen_route
}

# The other direction is held above its line's rate, so its queue stays at the ISP.
row_other() {
	local other=up
	[ "$WAY" = down ] || other=down
	begin 30000 "--$other" 100mbit
	on isp tc qdisc change dev "$([ $other = up ] && echo far || echo line)" root tbf rate 30mbit burst 2350 limit 200000
	OTHERS="cat:tcp,flows=2,$other" fooled true
}

row_idle() {
	begin 30000
	run_home 0 5 "ann:tcp,flows=4,$WAY"
	sleep 10
	run_line "$WAY" "$CC" 10 10 30000
	judge '.share >= 0.9 * 0.98'
}

cut_line() {
	on isp ip route add blackhole 198.51.100.1
	on isp ip route add blackhole 192.0.2.2
	sleep 3
	on isp ip route flush type blackhole
}

row_outage() {
	begin 30000
	(sleep 2 && cut_line) &
	fooled true
}

# The line has a round robin among eight hashes of the port at the home's end.
row_fair_line() {
	local device=far at=20 class
	[ "$WAY" = up ] || device=line at=22
	begin 30000
	{
		echo "qdisc add dev $device parent $(tc -n "$prefix-isp" -j qdisc show dev $device root | jq -r '.[0].handle')1 handle 2: htb default 1"
		for class in {1..17}; do
			echo "class add dev $device parent 2: classid 2:$class htb rate 100gbit quantum 1514"
			echo "qdisc add dev $device parent 2:$class bfifo limit 200000"
			((class == 1)) || echo "filter add dev $device parent 2: u32 match ip protocol 6 0xff match u16 $((2 * class - 4)) 0x1e at $at flowid 2:$class"
		done
	} | tc -n "$prefix-isp" -batch -
	fooled true
}

# The line falls after 5 s, so there is something to hear.
row_untimed() {
	begin 50000
	on ann sysctl -qw net.ipv4.tcp_timestamps=0
	fooled set_line "$WAY" 30000
}

# A second server's timestamps count its packets, so its clock seems to run fast and slow by turns.
row_liar() {
	begin 30000
	on server nft 'table ip lie { chain out { type filter hook output priority 0;
		ip saddr 198.51.100.2 tcp option timestamp exists tcp flags & syn == 0 tcp option timestamp tsval set numgen inc mod 100000000;
		ip saddr 198.51.100.2 tcp option timestamp exists tcp flags & syn != 0 tcp option timestamp tsval set 0; }; }'
	OTHERS="cat:tcp,flows=4,$WAY,to=198.51.100.2" fooled true
}

row_dualq() {
	make_line "$WAY" 30000
	on router knee mark wan dualq --rate auto "$([ "$WAY" = up ] && echo --shape || echo --ingress)" 2>shape.txt || die "$(cat shape.txt)"
	fooled true
}

measure() {
	"row_$ROW"
	[ -z "$missed" ]
}

guest_measure() { measure; }
