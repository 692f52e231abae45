# shellcheck shell=bash disable=SC2154,SC2034
# The home of home.sh on a line whose rate nobody has told the router: 30 ms, and a FIFO of 1.5 MB each way.

# line_rate up|down KBIT prints the command for `tc` that gives the line that rate.
# tbf stops for good if its burst falls below a GSO packet that it holds, so a line that changes stays under 57 Mbit/s.
line_rate() {
	echo "qdisc change dev $([ "$1" = up ] && echo far || echo line) root tbf rate ${2}kbit burst $((1600 + $2 / 40)) limit 1500000"
}

set_line() {
	line_rate "$@" | tc -n "$prefix-isp" -batch -
}

# make_line up|down KBIT. The other direction has as much, or at least 20 Mbit/s.
make_line() {
	local other=$(($2 < 20000 ? 20000 : $2))
	make_home "${other}000" "${other}000" 30
	set_line up $other
	set_line down $other
	set_line "$1" "$2"
}

# follow_line up|down FIRST_S STEP_S KBIT...: the first rate begins after FIRST_S, and each lasts STEP_S.
follow_line() {
	local kbit due_us=$((${EPOCHREALTIME/./} + 1000000 * $2)) left_us never
	exec {never}<> <(:)
	for kbit in "${@:4}"; do
		left_us=$((due_us - ${EPOCHREALTIME/./})) due_us=$((due_us + 1000000 * $3))
		((left_us <= 0)) || read -rt "$((left_us / 1000000)).$(printf %06d $((left_us % 1000000)))" -u "$never" || true
		line_rate "$1" "$kbit"
	done | tc -n "$prefix-isp" -batch -
}

# wander SEED COUNT prints so many rates between 4 and 36 Mbit/s, each about a third from the last, as on a cell.
wander() {
	awk -v x="$1" -v count="$2" 'function random() { x = (x * 16807 + 12345) % 2147483647; return x / 2147483647 }
		BEGIN { random(); while (count--) { level = 0.8 * level + 0.6 * (random() + random() + random() - 1.5)
			kbit = 14000 * exp(level); printf "%d\n", (kbit < 4000 ? 4000 : kbit > 36000 ? 36000 : kbit) } }'
}

# run_line up|down CC WARMUP_S STEP_S KBIT...: four flows and a ping, into line.json with their `share` of the line.
# OTHERS has more groups for run_home, which count towards the share if they go the same way.
run_line() {
	local kbit sum=0 rates=("${@:5}") others
	read -ra others <<<"${OTHERS:-}"
	for kbit in "${rates[@]}"; do sum=$((sum + kbit)); done
	follow_line "$1" "$3" "$4" "${rates[@]}" &
	run_home "$3" $(($4 * ${#rates[@]})) "ann:tcp,flows=4,cc=$2,$1" "bob:udp,size=56,rate=16000,$1" "${others[@]}"
	wait $!
	jq -c --arg way ",$1" --argjson line $((1000 * sum / ${#rates[@]})) '{ share: ((map(select(.group | contains($way)).bps) | add) / $line * 1000 | round / 1000),
		p95_ms: .[1].p95_ms, lost: .[1].lost, packet_ms: (12112000 / $line) }' home.json >line.json
}
