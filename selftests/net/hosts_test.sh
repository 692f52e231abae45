# shellcheck shell=bash disable=SC2016,SC2034,SC2154
# Who is using the link, in `top` and `watch --hosts`.
# shellcheck source=selftests/net/screen.sh
source "$ROOT/selftests/net/screen.sh"

# A host has given itself a name that would colour a terminal, and run in a spreadsheet.
start_household() {
	make_home 8000000 4000000 20
	shape_home
	share office --address 192.168.1.12/31 --down 500kbit
	printf '%s\n' '1790000000 02:00:00:00:00:01 192.168.1.11 =1+"ann",'$'\e[31m'' *' >leases
	run_home 0 150 ann:tcp,down ann:udp,size=100,rate=50000 bob:udp,size=1000,rate=200000,tos=184 "$@" &
}

hosts_are() {
	on router "$CHECKED" watch --hosts --names leases --format jsonl --duration 1ms >hosts.jsonl
	(expect hosts.jsonl "$1")
}

test_watch_streams_hosts_with_their_flows_and_keeps_names_as_text() {
	start_household
	await hosts_are 'length >= 5 and (.[0] | .kind == "host" and .host == "192.168.1.11" and .name == "=1+\"ann\",?[31m" and .down_bps > 0 and .up_bps > 0) and
		(.[1] | .protocol == "tcp" and (.near | startswith("192.168.1.11:")) and (.far | startswith("198.51.100.1:")) and .rtt_ms >= 20) and
		(.[2] | .protocol == "udp" and .rtt_ms == null) and (.[3] | .share == "office" and .host == null) and
		(.[4] | .dscp == 46 and (.near | startswith("192.168.1.12:")))'
	on router "$CHECKED" watch --hosts --names leases --format csv --duration 20ms --interval 10ms >hosts.csv
	same "$(head -n 1 hosts.csv)" "$(jq -r 'keys_unsorted | join(",")' hosts.jsonl | sort -u)"
	has hosts.csv ",\"'=1\+\"\"ann\"\",\?\[31m\","
	refused 1 'cannot read gone' on router "$CHECKED" watch --hosts --names gone
	refused 2 'takes only' on router "$CHECKED" watch --hosts --port 80
}

test_top_puts_the_heaviest_of_many_hosts_first_with_its_heaviest_flow() {
	start_household cat:udp,size=50,rate=600000,hosts=198,from=10.8.0.1
	open_screen 80 24 "ip netns exec $prefix-router $CHECKED top --names leases"
	see '20\d using the link'
	see '^>  =1\+"ann",\?\[31m 192.168.1.11 '
	grep -A 1 '^>' screen.txt | tail -n 1 >flow.txt
	has flow.txt '[<>] 198.51.100.1:'
	see '^   \[office\] '
	screen send-keys Enter
	see 'udp :\d+ > 198.51.100.1:'
	screen send-keys Escape
	see 'Enter open'
	screen send-keys j
	see 'weight 1, at most 500kbit down'
	screen send-keys G
	see ' (19|20)\d of 20\d'
	screen resize-window -x 40 -y 10
	see 'DOWN +UP$'
	screen resize-window -x 80 -y 24
	screen send-keys w
	see 'PROCESS'
	screen send-keys q
	see exit=0
}
