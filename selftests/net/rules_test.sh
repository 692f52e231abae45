# shellcheck shell=bash disable=SC2016,SC2154
# The daemon's rules, and its totals for the kernel's controllers. The rules go on the root of the
# cgroups, so all runs in a cgroup namespace whose root is the test's own.

start_ruling() {
	: >daemon.log
	inside daemon sender sh -c 'echo $$ >daemon.pid; exec "$0" daemon --config knee.conf' "$BUILD/checked/knee" 2>daemon.log &
	ruling=$!
	await grep -q '^knee: ready' daemon.log
}

# gets CGROUP PORT OPTION...: the controller of a connection from there.
gets() {
	on receiver peer listen 10.0.2.1 "$2" >/dev/null &
	await listening receiver "$2"
	inside "$1" sender peer connect 10.0.2.1 "$2" send=10240 "${@:3}" | jq -r .cc
	wait $!
}

test_rules_choose_by_unit_cgroup_destination_and_port() {
	make_stock_path
	own_hierarchy
	on sender sysctl -qw net.ipv4.tcp_congestion_control=reno
	printf '%s\n' '[rule backups]' 'unit = backup' 'controller = scalable' \
		'[rule]' 'cgroup = /user.slice/a' 'port = 7002, 7010-7020' 'controller = cubic' \
		'[rule far]' 'destination = 10.9.0.0/16, 10.0.2.0/24' 'port = 7003' 'controller = knee_decbit' \
		'[controllers]' 'load = scalable, decbit' >knee.conf
	start_ruling
	same "$(gets system.slice/backup.service/worker 7003)" knee_scalable
	same "$(gets system.slice/backup.service 7001 cc=cubic)" cubic
	same "$(gets system.slice/backup.services 7001)" reno
	same "$(gets user.slice/a/b 7015)" cubic
	same "$(gets user.slice/a 7021)" reno
	same "$(gets other/user.slice/a 7002)" reno
	same "$(gets other 7003)" knee_decbit

	# A listener, and one in another namespace, where a rule with no cgroup does not hold.
	inside system.slice/backup.service sender peer listen 10.0.1.1 7004 >accepted.json &
	await listening sender 7004
	inside other router peer connect 10.0.1.1 7004 send=1024 >/dev/null
	wait $!
	expect accepted.json '.cc == "knee_scalable"'
	inside other sender peer listen 10.0.1.1 7003 >accepted.json &
	await listening sender 7003
	on receiver peer connect 10.0.1.1 7003 send=1024 >/dev/null
	wait $!
	expect accepted.json '.cc == "knee_decbit"'
	inside other receiver peer listen 10.0.2.1 7003 >accepted.json &
	await listening receiver 7003
	on receiver peer connect 10.0.2.1 7003 send=1024 >/dev/null
	wait $!
	expect accepted.json '.cc != "knee_decbit"'

	sed -i 's/knee_decbit/cubik/' knee.conf
	kill -HUP "$(cat daemon.pid)"
	await grep -q "keeping the old configuration: .*'cubik'" daemon.log
	kill -9 "$(cat daemon.pid)"
	wait "$ruling" || true
	same "$(gets other 7003)" knee_decbit
	sed -i 's/cubik/cubic/' knee.conf
	start_ruling
	same "$(gets other 7003)" cubic
	same "$(bpftool cgroup show "$own_cgroup" | grep -c knee_rules)" 1
	kill "$(cat daemon.pid)"
	wait "$ruling"
	same "$(gets other 7003)" reno
	await no_programs
}

test_a_killed_daemons_rules_are_shown_and_unload_removes_them() {
	make_stock_path
	own_hierarchy
	on sender sysctl -qw net.ipv4.tcp_congestion_control=reno
	printf '%s\n' '[rule backups]' 'unit = backup' 'controller = decbit' '[rule]' 'cgroup = /a/b' 'port = 7001-7002' \
		'destination = 10.0.2.0/24, fd00::/8' 'controller = cubic' '[controllers]' 'load = decbit' >knee.conf
	start_ruling
	inside other sender knee status >status.txt
	has status.txt '^rule: knee_decbit for unit backup.service, kept by the daemon$'
	kill -9 "$(cat daemon.pid)"
	wait "$ruling" || true
	inside other sender "$BUILD/checked/knee" status >status.txt
	has status.txt '^rule: cubic for cgroup /a/b destination 10.0.2.0/24 port 7001-7002, left by a daemon that has ended$'
	knee unload decbit 2>/dev/null
	inside other sender knee status --json >status.json
	expect status.json '(.daemon_running | not) and [.faults[].kind] == ["controller_missing"] and
		.rules[2] == {controller: "cubic", cgroup: "/a/b", destination: "fd00::/8", first_port: 7001, last_port: 7002}'
	same "$(gets a/b 7001)" cubic
	inside other sender knee unload 2>unload.txt
	has unload.txt "the daemon's rules removed$"
	same "$(gets a/b 7001)" reno
	await no_programs
}

test_the_metrics_count_the_kernels_controllers() {
	local flows bytes
	make_node host
	printf '[controllers]\nload = none\n' >knee.conf
	start_daemon host --config knee.conf --listen 9177
	scrape host
	flows=$(metric 'knee_tcp_flows_started_total{cc="reno"}' || true)
	bytes=$(metric 'knee_tcp_acked_bytes_total{cc="reno"}' || true)
	ip netns exec "$prefix-host" crowd hold 3 reno >held.txt &
	await grep open held.txt
	await metric_above host 'knee_tcp_flows{cc="reno"}' 2
	kill $!
	on host peer listen 127.0.0.1 7000 cc=cubic >/dev/null &
	await listening host 7000
	on host peer connect 127.0.0.1 7000 cc=reno send=1024000 >/dev/null
	await metric_is host 'knee_tcp_flows{cc="reno"}' 0
	same "$(metric 'knee_tcp_flows_started_total{cc="reno"}')" $((flows + 4))
	same "$(metric 'knee_tcp_acked_bytes_total{cc="reno"}')" $((bytes + 1024024))
	promtool check metrics <metrics.txt
	stop_daemon
}

guest_test_a_connect_that_times_out_is_no_loss() {
	make_node host
	printf '[controllers]\nload = none\n' >knee.conf
	start_daemon host --config knee.conf --listen 9177
	on host crowd churn 1 reno
	on host nft 'table ip t { chain c { type filter hook input priority 0; tcp dport 7000 counter drop; }; }'
	on host timeout 2.5 peer connect 127.0.0.1 7000 cc=reno || true
	on host nft list table ip t >rules.txt
	has rules.txt 'packets [23] '
	await metric_above host 'knee_tcp_flows_started_total{cc="reno"}' 0
	same "$(metric 'knee_tcp_losses_total{cc="reno"}')" 0
}
