# shellcheck shell=bash disable=SC2154,SC2016,SC2034
# The rows of run.sh, which gives SHAPER, DOWN_BPS, UP_BPS and FAMILY. Each function has a guest of its own.
# shellcheck source=selftests/host/verdict.sh
source "$ROOT/selftests/host/verdict.sh"

begin() {
	make_home "$DOWN_BPS" "$UP_BPS" "${1:-20}"
	shape_home "$SHAPER"
	crowd=10.8.0.1
	[ "$FAMILY" = 4 ] || server=fd00:9::1 crowd=fd00:8::1
}

# row FILTER WARMUP_S SECONDS GROUP...
row() {
	run_home "${@:2}"
	verdict "$SHAPER $((DOWN_BPS / 1000000))/$((UP_BPS / 1000000)) IPv$FAMILY${note:+ $note}: $(jq -r 'map("\(.group) " +
		if .sent > 0 then "share \(.share), lost \(.lost) of \(.sent), waits \(.median_ms) and \(.p99_ms) ms"
		elif .median_ms then "\(.median_ms) ms" else "share \(.share)" end +
		if .least_bps < .most_bps then " (\(.least_bps) to \(.most_bps) bit/s each, Jain \(.jain))" else "" end) | join("; ")' home.json)" \
		"$(<"$ROOT/selftests/net/home_goals.jq") $1" home.json
}

# seconds up|down: a slow line needs longer for as many packets.
seconds() {
	local rate=${1}_bps
	echo $((${!rate} < 2000000 ? 40 : ${!rate} < 20000000 ? 10 : ${!rate} < 100000000 ? 5 : 2))
}

# call up|down: a fifth of the way up, or 2 Mbit/s if that is less.
call() {
	echo "ann:udp,size=1200,rate=$((UP_BPS < 10000000 ? UP_BPS / 5 : 2000000)),$1"
}

# on_slow_downlink up|down FILTER: the range of a miss that the manual explains for that line alone.
on_slow_downlink() {
	[ "$1" != down ] || [ "$DOWN_BPS" -ge 10000000 ] || echo "$2"
}

# shares up|down
shares() {
	begin
	KNOWN=$(on_slow_downlink "$1" 'map(.share) | add >= 0.85') row thirds "$(seconds "$1")" "$(seconds "$1")" ann:tcp,"$1" bob:tcp,flows=8,"$1" cat:tcp,flows=100,"$1"
}

# calls up|down [ecn]
calls() {
	local flows known idle_ms fetch=bob:fetch,size=100000 note=${2:-}
	begin
	[ -z "$note" ] || hosts_ask_for_ecn
	run_home 1 1 $fetch
	idle_ms=$(jq '.[0].median_ms' home.json)
	for flows in 8 100; do
		note="${2:+$2, }idle $idle_ms ms"
		known=$(on_slow_downlink "$1" '.[1] | .lost == 0 and .p99_ms < 120')
		[[ $1 == up || $flows == 8 || $DOWN_BPS == 50000000 ]] || known='.[1].p99_ms < 250'
		KNOWN=$known row "(.[1] | prompt) and ($DOWN_BPS != 50000000 or .[2].median_ms <= 1.4 * $idle_ms)" \
			"$(seconds "$1")" "$(seconds "$1")" cat:tcp,flows=$flows,"$1" "$(call "$1")" $fetch
	done
}

# alone up|down. cake's figures say where 0.9 is too much to ask.
alone() {
	local cc known
	knee load scalable decbit prague 2>/dev/null
	begin
	for cc in ann server; do on $cc knee mark eth0 ect1 2>/dev/null; done
	for cc in cubic reno bbr knee_scalable knee_decbit knee_prague; do
		case $1-$cc-$DOWN_BPS in
		down-bbr-5000000 | down-bbr-500000000) known='.[0].share >= 0.85' ;;
		down-reno-500000000) known='.[0].share >= 0.65' ;;
		*) known= ;;
		esac
		KNOWN=$known row '.[0].share >= 0.9' $(($(seconds "$1") / 2 + 1)) "$(seconds "$1")" ann:tcp,cc=$cc,"$1"
	done
}

guest_shares_up() { shares up; }
guest_shares_down() { shares down; }
guest_calls_up() { calls up; }
guest_calls_down() { calls down; }
guest_calls_up_ecn() { calls up ecn; }
guest_calls_down_ecn() { calls down ecn; }
guest_alone_up() { alone up; }
guest_alone_down() { alone down; }

guest_satellite() {
	local note='600 ms'
	begin 600
	KNOWN="$UP_BPS >= 5e7 and .[0].share >= 0.65" row '.[0].share >= 0.85' 30 60 ann:tcp
}

guest_crowds() {
	begin
	row '.[0] | .share >= 0.9 and .least_bps >= 0.8 * .bps / 64 and .most_bps <= 1.2 * .bps / 64' 10 20 cat:tcp,hosts=64,from=$crowd
	KNOWN=".[0] | .share >= 0.9 and .jain >= if $UP_BPS < 2e6 then 0.25 else 0.65 end" \
		row '.[0] | .share >= 0.9 and .jain >= 0.8' 15 20 cat:tcp,hosts=1000,from=$crowd
}

# The ping takes a third of its share among 201 hosts.
guest_floods() {
	local ping=ann:udp,size=56,rate=$((UP_BPS / 625))
	begin
	row '.[1] | prompt' 3 3 cat:udp,flows=2000,size=22,rate=$((12 * UP_BPS / 10)) $ping
	row '.[1].lost == 0' 4 4 cat:udp,hosts=200,from=$crowd,size=1200,rate=$((2 * UP_BPS)) $ping
}
