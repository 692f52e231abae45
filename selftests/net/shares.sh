# shellcheck shell=bash disable=SC2154,SC2016
# Shares in the home of home.sh. Where the router is also the only host, its programs are told apart by cgroups.

# router COMMAND...: within own_hierarchy, if the test has called that.
router() {
	if [ -n "$own_cgroup" ]; then inside router router "$@"; else on router "$@"; fi
}

share() {
	router knee share "$@" 2>share.txt || die "$(cat share.txt)"
}

# moved NODE PEER: the bytes of frames that the node's TCP connections with that peer have carried so far.
moved() {
	on "$1" ss -Htin dst "$2" | grep -oE 'bytes_(acked|received):[0-9]+' | awk -F: '{ sum += $2 } END { printf "%d\n", sum * 1514 / 1448 }'
}

# part_of BPS SECONDS NODE PEER: the part of that rate which those connections carry in the next so many seconds.
part_of() {
	local before from=$EPOCHREALTIME after until
	before=$(moved "$3" "$4")
	sleep "$2"
	until=$EPOCHREALTIME after=$(moved "$3" "$4")
	jq -n "8 * ($after - $before) / ($until - $from) / $1 * 1000 | round / 1000"
}

# run_nice NODE up|down: eight nice flows, alone and then beside a plain one for 4 s. nice.json has their parts of the
# rate: alone, in the half second that ends 2 s after the other has begun, for the rest of that, and in the half
# second that ends 3 s after it has gone.
run_nice() {
	local rate=${2}_bps alone soon later again
	rate=${!rate}
	on router knee nice -- traffic "$prefix-server" 0 15 "tcp,flows=8,$2,on=$prefix-$1,to=198.51.100.2" >/dev/null &
	sleep 3
	alone=$(part_of "$rate" 2 "$1" 198.51.100.2)
	traffic "$prefix-server" 0 4.3 "tcp,$2,on=$prefix-$1,to=$server" >/dev/null &
	sleep 1.8
	soon=$(part_of "$rate" 0.5 "$1" 198.51.100.2)
	later=$(part_of "$rate" 1.8 "$1" 198.51.100.2)
	wait $!
	sleep 2.5
	again=$(part_of "$rate" 0.5 "$1" 198.51.100.2)
	echo "{\"alone\":$alone,\"soon\":$soon,\"later\":$later,\"again\":$again}" >nice.json
}
