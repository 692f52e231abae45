#!/bin/sh
# The emulated machine's init. Emulation is slow, so this checks behaviour and never a rate.

/bin/busybox --install -s /bin
export PATH=/usr/bin:/bin
mount -t proc proc /proc
mount -t sysfs sysfs /sys
mount -t devtmpfs dev /dev
for module in /modules/*.ko; do
	insmod "$module"
done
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

check knee doctor
check load_and_unload
check marking_test
check sources_test
check devices_test
check lab_on_netem vq
check lab_on_netem decbit
echo "guest $verdict"
poweroff -f
