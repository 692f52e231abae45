// SPDX-License-Identifier: GPL-2.0-only
#include "cmd/watch_hosts.h"

#include <poll.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/memory.h"
#include "base/stop.h"
#include "kernel/host/host.h"
#include "telemetry/hosts_format.h"

void watch_wait_until(u64 until_ns)
{
	struct timespec timeout = clock_timespec(excess_u64(until_ns, clock_now_ns()));
	struct pollfd output = { .fd = STDOUT_FILENO };

	if (ppoll(&output, 1, &timeout, NULL) > 0)
		stop_request();
}

int watch_hosts(struct host_names *names, enum format format, u64 interval_ns, u64 duration_ns)
{
	u64 start_ns = clock_now_ns(), due_ns = start_ns;
	struct host_samples hosts = {};
	int status = host_require_privilege()	       ?:
			     host_names_refresh(names) ?:
							 hosts_read(names, &hosts);

	if (!status && !hosts.link_count)
		cli_note("no link is shaped yet; waiting for `knee shape`");
	stop_catch_signals();
	if (!status)
		hosts_format_header(stdout, format);
	while (!status) {
		LIST_EACH(host, hosts)
			hosts_format_sample(stdout, format,
					    clock_seconds(clock_now_ns() - start_ns), host);
		due_ns = clock_next_tick(due_ns, interval_ns, clock_now_ns());
		if (fflush(stdout) || due_ns > start_ns + duration_ns)
			break;
		watch_wait_until(due_ns);
		if (stop_requested())
			break;
		status = hosts_read(names, &hosts);
	}
	hosts_free(&hosts);
	host_names_free(names);
	return status;
}
