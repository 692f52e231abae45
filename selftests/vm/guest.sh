#!/bin/sh
# The emulated machine's init. Emulation is slow, so this checks behaviour and never a rate.

/bin/busybox --install -s /bin
export PATH=/usr/bin:/bin
mount -t proc proc /proc
mount -t sysfs sysfs /sys
mount -t devtmpfs dev /dev
echo
verdict=passed
check() {
	if "$@" >/tmp/log 2>&1; then
		echo "ok    $(uname -r): $*"
	else
		echo "FAIL  $(uname -r): $*"
		cat /tmp/log
		verdict=failed
	fi
}

# Before any module is loaded.
doctor_names_what_is_missing() {
	knee doctor | tee /tmp/doctor
	for line in 'markers .*modprobe -a sch_ingress' 'lab: veth .*modprobe -a veth' \
		'lab: delay .*modprobe -a sch_netem' 'lab: shaping .*modprobe -a sch_htb'; do
		grep -q "^MISSING  *$line" /tmp/doctor || return
	done
}

move_data_with_each_controller() {
	ip link set lo up && echo 1 >/proc/sys/net/ipv4/tcp_ecn || return
	for cc in $(knee list --json | jq -r '.controllers[].name'); do
		knee load "$cc" || return
		peer listen 127.0.0.1 7000 >/tmp/received &
		until grep -q ':1B58 00000000:0000 0A' /proc/net/tcp; do sleep 0.1; done
		peer connect 127.0.0.1 7000 "cc=$cc" send=1024000 | jq -e ".cc == \"$cc\"" &&
			wait $! && jq -e '.received == 1024000' /tmp/received || return
	done
	knee status --json | jq -e 'all(.controllers[]; .acked > 0)' && knee unload
}

# The other build is clang 19's, so this also puts its programs past this kernel's verifier.
daemon_upgrades_and_cleans_up() {
	knee-clang19 load scalable --set scalable.a=0.5 && knee-clang19 mark lo vq --rate 1gbit || return
	printf '[controllers]\n[interface lo]\nmarker = vq\nrate = 1mbit\n' >/tmp/knee.conf
	knee daemon --config /tmp/knee.conf --listen 9177 2>/tmp/daemon &
	until grep -q ready /tmp/daemon; do kill -0 $! && sleep 0.1 || return; done
	wget -qO- http://127.0.0.1:9177/metrics | grep '^knee_marker_rate_bytes_per_second.* 125000' &&
		kill $! && wait $! && knee status --json | jq -e '.markers[0].current and
		[.controllers[] | .name, .current, .params.a] == ["knee_scalable", true, 0.5]' &&
		knee unmark lo && knee unload
}

load_and_unload() {
	knee load && grep knee_scalable /proc/sys/net/ipv4/tcp_available_congestion_control &&
		knee set scalable.a=0.25 && knee status | grep a=0.25 && knee unload &&
		! grep knee /proc/sys/net/ipv4/tcp_available_congestion_control
}

lab_on_netem() {
	knee lab run --rate 1mbit --rtt 50ms --marker "$1" --flows 1:knee_reno --flows 1:knee_decbit@200ms \
		--flows 2:knee_scalable@400ms --warmup 0 --duration 10s --json >/tmp/run.json &
	knee watch --every-ack --format jsonl --duration 90s | grep -m 1 knee_scalable || return
	wait $! && cat /tmp/run.json && jq -e '.delay_method == "netem" and .link.mark_rate > 0 and
		.link.queue_delay_ms.mean > 0 and any(.flows[]; .mark_rate > 0) and
		all(.flows[]; .ecn and .goodput_bps > 0 and .rtt_ms >= .base_rtt_ms) and
		.flows[0].rtt_ms < .flows[2].rtt_ms' /tmp/run.json
}

# guard, quench, heed, threshold and Tahoe, with a flood to defend against.
gateway_on_netem() {
	printf '%s\n' '[scenario]' 'rtt = 50ms' 'warmup = 0' 'duration = 8s' '[router]' 'rate = 500kbit' \
		'buffer = 20kb' 'marker = threshold+guard+quench' 'threshold.non_ect = pass' \
		'[flows tcp]' 'cc = knee_tahoe' '[flows flood]' 'workload = flood' 'rate = 1mbit' 'start = 4s' >/tmp/gateway.ini
	knee lab run /tmp/gateway.ini --json | tee /tmp/run.json && jq -e '.link.mark_rate > 0 and
		.link.programs[1].counters.fair > 0 and .link.programs[2].counters.sent > 0 and
		all(.flows[]; .bytes > 0)' /tmp/run.json
}

# One that describes itself, and one that knows nothing of knee.
objects_from_files() {
	knee load /objects/vegas.bpf.o /objects/plain.bpf.o && knee lab run --rate 1mbit --rtt 50ms --marker avq \
		--flows 1:knee_vegas --flows 1:kneetest7 --flows 1:knee_scalable --receiver reno --warmup 0 \
		--duration 4s --json | jq -e '.link.mark_rate > 0 and all(.flows[]; .bytes > 0)' && knee unload
}

check doctor_names_what_is_missing
for module in /modules/*.ko; do
	insmod "$module"
done
check knee doctor
check knee-clang19 doctor
check load_and_unload
for program in /usr/bin/*_test; do
	check "${program##*/}"
done
check move_data_with_each_controller
check daemon_upgrades_and_cleans_up
check lab_on_netem vq
check lab_on_netem decbit
check gateway_on_netem
check objects_from_files
echo "guest $verdict"
poweroff -f
