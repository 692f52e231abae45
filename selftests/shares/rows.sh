# shellcheck shell=bash disable=SC2154,SC2016,SC2034
# The rows of run.sh, which gives WHERE, WAY and ROW. At home, ann, bob and cat are hosts. On a host they are
# services of the router's, which is then the only machine.
# shellcheck source=selftests/host/verdict.sh
source "$ROOT/selftests/host/verdict.sh"

# give NAME OPTION...
give() {
	local -A addresses=([ann]=11 [bob]=12 [cat]=13)
	if [ "$WHERE" = home ]; then
		share "$1" --address "192.168.1.${addresses[$1]}" "${@:2}"
	else
		share "$1" --unit "$1" "${@:2}"
	fi
}

# run WARMUP_S SECONDS NAME:GROUP..., as run_home.
run() {
	local at jobs=()
	[ "$WHERE" = host ] || { run_home "$@" && return; }
	for ((at = 3; at <= $#; at++)); do
		(mkdir -p "$at" && cd "$at" && TRAFFIC_IN=system.slice/${!at%%:*}.service run_home "$1" "$2" "router:${!at#*:}") &
		jobs+=($!)
	done
	wait "${jobs[@]}"
	for ((at = 3; at <= $#; at++)); do cat "$at/home.json"; done | jq -cs add >home.json
}

traffic() {
	if [ -n "${TRAFFIC_IN:-}" ]; then inside "$TRAFFIC_IN" router traffic "$@"; else command traffic "$@"; fi
}

# judge FIGURES GOAL [FILE], both as filters.
judge() {
	verdict "$WHERE $WAY $ROW: $(jq -c "$1" "${3:-home.json}")" "$2" "${3:-home.json}"
}

row_weights() {
	give ann --weight 1
	give bob --weight 2
	give cat --weight 5
	run 5 5 "ann:tcp,flows=16,$WAY" "bob:tcp,flows=4,$WAY" "cat:tcp,$WAY"
	judge 'map(.share)' '[.[0].share * 8, .[1].share * 4, .[2].share * 1.6][] | near(1; 0.15)'
}

# limited GROUP. Another host's call may wait for one packet that is on the line.
limited() {
	give ann "--$WAY" 5mbit
	run 3 5 "ann:$1,$WAY" "bob:udp,size=160,rate=80000,$WAY"
	judge '{ of_limit: (.[0].bps / 5e6), call_p99_ms: .[1].p99_ms, lost: .[1].lost }' \
		'(.[0].bps / 5e6 | . >= 0.9 and . <= 1.02) and (.[1] | .p99_ms <= .packet_ms + 0.25 and .lost == 0)'
}

row_limit_cubic() { limited tcp,flows=2; }
row_limit_bbr() { limited tcp,flows=2,cc=bbr; }
row_limit_flood() { limited udp,size=1400,rate=9000000; }

row_nice() {
	run_nice "$([ "$WHERE" = home ] && echo ann || echo router)" "$WAY"
	KNOWN='.alone >= 0.9 and .soon < 0.15 and .later > 0 and .later < 0.1 and .again >= 0.9' \
		judge . '.alone >= 0.9 and .soon < 0.1 and .later > 0 and .again >= 0.9' nice.json
}

row_call() {
	run 3 5 ann:tcp,flows=8 ann:udp,size=160,rate=80000,tos=184 bob:tcp
	judge '.[1] | { lost, p99_ms }' '.[1].lost == 0'
}

# It is above the ninth of the link that would be its part.
row_video() {
	run 3 5 ann:tcp,flows=8 ann:udp,size=1200,rate=4000000,tos=136
	judge '.[1] | { lost, p99_ms }' '.[1].lost == 0'
}

row_low() {
	run 3 5 ann:tcp,flows=8,tos=4 ann:tcp
	judge 'map(.share)' '.[0].share > 0 and .[0].share < 0.1'
}

row_liar() {
	give ann --weight 1
	run 3 5 ann:tcp,flows=8,tos=184 ann:udp,size=1400,rate=9000000,tos=184 bob:tcp
	judge 'map(.share)' '.[0].share + .[1].share <= 1.05 * 0.5'
}

row_each() {
	share guests --address 10.8.0.0/24 --each "--$WAY" 200kbit
	run_home 2 5 "cat:udp,size=500,rate=6000000,hosts=20,from=10.8.0.1,$WAY" "ann:tcp,flows=4,$WAY"
	judge '[.[0] | .least_bps, .most_bps] + [.[1].share]' '.[0] | .least_bps >= 0.9 * 2e5 and .most_bps <= 1.02 * 2e5'
}

# At home the container is ann, a namespace behind the router's NAT. On a host it has the host's network.
row_quic() {
	local node=router began
	[ "$WHERE" = host ] || node=ann
	share box --cgroup /system.slice/docker-1f.scope --down 5mbit
	openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=server -keyout key.pem -out cert.pem 2>/dev/null
	head -c 5000000 /dev/zero >file
	mkdir got
	on server gtlsserver -q -d . "$server" 4433 key.pem cert.pem &>/dev/null &
	sleep 0.5
	began=$EPOCHREALTIME
	inside system.slice/docker-1f.scope $node \
		gtlsclient -q --exit-on-all-streams-close --download got "$server" 4433 "https://$server/file" &>client.txt
	on router knee status --json | jq --argjson s "$(jq -n "$EPOCHREALTIME - $began")" '[.markers[] | select(.ingress).sources[]] |
		{ data_of_limit: (8 * 5e6 / $s / 5e6), counted: ((map(select(.share_name == "box").seen) | add) / (map(.seen) | add)) }' >quic.json
	cmp file got/file
	judge . '.data_of_limit > 0.85 and .data_of_limit <= 1 and .counted > 0.99' quic.json
}

# viewed HOSTS: so many send steadily, and ann has two flows above them.
viewed() {
	local rate=${WAY}_bps
	rate=${!rate}
	run_home 2 4 "ann:udp,size=1200,rate=$((rate / 4)),$WAY" "ann:udp,size=1200,rate=$((rate / 10)),$WAY" \
		"cat:udp,size=200,rate=$((rate / 5)),hosts=$(($1 - 1)),from=10.8.0.1,$WAY" &
	sleep 4.5
	on router knee watch --hosts --format jsonl --duration 1ms >hosts.jsonl
	wait $!
	jq -s --slurpfile true home.json --arg key "${WAY}_bps" --argjson others $(($1 - 1)) '$true[0] as $t | map(select(.kind == "host" and .[$key] > 5000)) as $hosts |
		{ hosts: ($hosts | length), first: .[0].host, ratios: [.[0][$key] / ($t[0].bps + $t[1].bps), .[1][$key] / $t[0].bps,
			($hosts[1:] | map(.[$key] / ($t[2].bps / $others)) | min, max)] }' hosts.jsonl >view.json
	judge . ".hosts == $1 and .first == \"192.168.1.11\" and all(.ratios[]; near(1; 0.05))" view.json
}

row_view_3() { viewed 3; }
row_view_200() { viewed 200; }

guest_measure() {
	make_home 50000000 10000000 20
	own_hierarchy
	shape_home
	"row_$ROW"
	exit "${missed:-0}"
}
