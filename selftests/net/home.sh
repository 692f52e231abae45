# shellcheck shell=bash disable=SC2154
# A home as found: three hosts on a bridge, a router with NAT, a line with deep FIFOs, and a server.
# Every offload and sysctl of the hosts is the kernel's own.
#
#   ann, bob, cat -- br0 router wan -- line isp far -- server
#   192.168.1.11-13         192.0.2.2              198.51.100.1-8, and fd00:9::1
#
# cat also has 10.8.0.0/16 and fd00:8::/64, which stand for any number of hosts.

# batch NODE, with commands for `ip` on stdin
batch() {
	ip -n "$prefix-$1" -batch -
}

make_home_host() {
	batch router <<<"link add $1 master br0 up type veth peer name eth0 netns $prefix-$1"
	batch "$1" <<-EOF
		link set eth0 up
		addr add 192.168.1.$2/24 dev eth0
		addr add fd00:1::$2/64 dev eth0 nodad
		route add default via 192.168.1.1
		route add default via fd00:1::1
	EOF
}

# make_home DOWN_BPS UP_BPS RTT_MS. The FIFOs hold 240 ms downward and 400 ms upward.
make_home() {
	local node
	for node in ann bob cat router isp server; do
		ip netns add "$prefix-$node"
		on $node sh -c 'ip link set lo up; echo 0 >/proc/sys/net/ipv6/conf/default/accept_dad'
	done
	for node in router isp; do
		on $node sysctl -qw net.ipv4.ip_forward=1 net.ipv6.conf.all.forwarding=1 net.ipv4.conf.{all,default}.rp_filter=0
	done
	batch router <<-EOF
		link add br0 up type bridge mcast_snooping 0
		link add wan up type veth peer name line netns $prefix-isp
		addr add 192.168.1.1/24 dev br0
		addr add fd00:1::1/64 dev br0
		addr add 192.0.2.2/24 dev wan
		addr add fd00:2::2/64 dev wan
		route add default via 192.0.2.1
		route add default via fd00:2::1
		route add 10.8.0.0/16 via 192.168.1.13
		route add fd00:8::/64 via fd00:1::13
	EOF
	on router nft 'table ip nat { chain out { type nat hook postrouting priority 100; oifname "wan" masquerade; }; }'
	make_home_host ann 11
	make_home_host bob 12
	make_home_host cat 13
	printf '%s\n' 'route add local 10.8.0.0/16 dev lo' 'route add local fd00:8::/64 dev lo' | batch cat
	batch isp <<-EOF
		link set line up
		link add far up type veth peer name eth0 netns $prefix-server
		addr add 192.0.2.1/24 dev line
		addr add fd00:2::1/64 dev line
		addr add 198.51.100.254/24 dev far
		addr add fd00:9::fe/64 dev far
		route add fd00::/16 via fd00:2::2
	EOF
	{
		echo link set eth0 up
		printf 'addr add 198.51.100.%d/24 dev eth0\n' {1..8}
		printf '%s\n' 'addr add fd00:9::1/64 dev eth0' 'route add default via 198.51.100.254' 'route add default via fd00:9::fe'
	} | batch server
	tc -n "$prefix-isp" -batch - <<-EOF
		qdisc add dev line root tbf rate $1 burst $((1600 + $1 / 40000)) limit $(($1 * 3 / 100))
		qdisc add dev far root tbf rate $2 burst $((1600 + $2 / 40000)) limit $(($2 / 20))
	EOF
	NODE=isp FROM=line add_delay "$3"
	down_bps=$(($1 * 95 / 100)) up_bps=$(($2 * 95 / 100)) server=198.51.100.1
	for node in ann bob cat; do await on $node ping -c 1 -W 2 fd00:9::1; done
}

# shape_home [knee|cake], at 0.95 of the line
shape_home() {
	if [ "${1:-knee}" = knee ]; then
		on router knee shape wan --up "${up_bps}bit" --down "${down_bps}bit" 2>shape.txt || die "$(cat shape.txt)"
		return
	fi
	on router ip link add ifb up type ifb
	tc -n "$prefix-router" -batch - <<-EOF
		qdisc add dev wan root cake bandwidth $up_bps besteffort nat dual-srchost
		qdisc add dev ifb root cake bandwidth $down_bps besteffort nat dual-dsthost ingress
		qdisc add dev wan ingress
		filter add dev wan ingress u32 match u32 0 0 action mirred egress redirect dev ifb
	EOF
}

hosts_ask_for_ecn() {
	local node
	for node in ann bob cat; do on $node sysctl -qw net.ipv4.tcp_ecn=1; done
}

# run_home WARMUP_S SECONDS GROUP...: into home.json. A group is traffic.c's, with its host before a colon. Each
# gains `share`, of its direction's shaped rate, and `packet_ms`, the time of a full frame at that rate.
run_home() {
	local group groups=()
	for group in "${@:3}"; do
		[[ $group == *,to=* ]] || group+=,to=$server
		groups+=("${group#*:},on=$prefix-${group%%:*}")
	done
	traffic "$prefix-server" "$1" "$2" "${groups[@]}" | jq -c --argjson down "$down_bps" --argjson up "$up_bps" '
		map((if .group | test(",down|^fetch") then $down else $up end) as $rate |
			.group |= sub(",to=.*"; "") | .share = (.bps / $rate * 1000 | round / 1000) | .packet_ms = 12112000 / $rate)' >home.json
}
