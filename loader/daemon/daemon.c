// SPDX-License-Identifier: GPL-2.0-only
#include "daemon/daemon.h"

#include <errno.h>
#include <malloc.h>
#include <poll.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/signalfd.h>
#include <sys/un.h>
#include <unistd.h>

#include "base/clock.h"
#include "daemon/reconcile.h"
#include "daemon/server.h"
#include "kernel/host/host.h"
#include "kernel/host/netlink.h"
#include "telemetry/metrics.h"

/* Nothing announces that a controller was unloaded, or that what failed would now work. */
#define PASS_PERIOD_NS (5 * NS_PER_S)
#define LARGE_BLOCK_BYTES (256 * 1024)

struct daemon {
	const struct daemon_options *options;
	struct config config;
	struct journal journal;
	int signals, links;
	struct server *server;
	struct line_threads lines;
	/* The server's thread has the first two, and reads the others. */
	struct controller_stats controller_stats;
	struct tcp_totals tcp_totals;
	atomic_size_t problems;
	atomic_bool file_is_bad;
};

static int write_page(void *context, FILE *out)
{
	struct daemon *daemon = context;

	metrics_write_gauge(out, "knee_config_problems",
			    "What the configuration asks for and the daemon could not bring about.",
			    daemon->problems);
	metrics_write_gauge(
		out, "knee_config_last_reload_successful",
		"0 if the file was refused at the last reload, and an older one is in force.",
		!daemon->file_is_bad);
	if (metrics_write(&daemon->controller_stats, out))
		return -1;
	return metrics_write_tcp_totals(&daemon->tcp_totals, out);
}

static int serve(struct daemon *daemon, const struct address *address)
{
	server_stop(daemon->server);
	daemon->server = NULL;
	if (!address->any.sa_family) {
		tcp_totals_close(&daemon->tcp_totals);
		return 0;
	}
	if (tcp_totals_open(&daemon->tcp_totals))
		journal_note(&daemon->journal, "the metrics will lack knee_tcp_*: %s",
			     error_text());
	daemon->server = server_start(address, write_page, daemon);
	if (!daemon->server)
		return -1;
	journal_note(&daemon->journal, "serving http://%s/metrics", address_format(address).s);
	return 0;
}

/* The old address is let go first, since the new one may overlap it. */
static int move_server(struct daemon *daemon, const struct address *from, const struct address *to)
{
	if (to->any.sa_family == from->any.sa_family &&
	    !strcmp(address_format(to).s, address_format(from).s) &&
	    (daemon->server || !to->any.sa_family))
		return 0;
	if (!serve(daemon, to))
		return 0;
	error_hold(true);
	serve(daemon, from);
	error_hold(false);
	return -1;
}

/* With `strict`, shares that clash and controllers that will not load end the pass before it has
 * changed anything else.
 */
static int pass(struct daemon *daemon, const struct config *config, enum reconcile_depth depth,
		bool strict)
{
	bool locked = !host_lock();
	int status = !locked || (strict && reconcile_check_shares(config)) ?
			     -1 :
			     reconcile_controllers(config, depth, &daemon->journal);

	if (status && !strict)
		journal_problem(&daemon->journal);
	if (locked && !(status && strict)) {
		reconcile_rules(config, depth, &daemon->journal);
		reconcile_markers(config, depth, &daemon->journal);
		reconcile_shares(config, &daemon->journal);
		reconcile_lines(config, &daemon->lines, &daemon->journal);
	}
	if (locked)
		host_unlock();
	if (!(status && strict))
		daemon->problems = journal_end_pass(&daemon->journal);
	return status;
}

/* Puts a configuration in force. If that fails, the old one stays. */
static int adopt_config(struct daemon *daemon, struct config *config)
{
	if (daemon->options->listen.any.sa_family)
		config->listen = daemon->options->listen;
	if (move_server(daemon, &daemon->config.listen, &config->listen))
		return -1;
	if (pass(daemon, config, RECONCILE_ALL, true)) {
		error_hold(true);
		move_server(daemon, &config->listen, &daemon->config.listen);
		error_hold(false);
		return -1;
	}
	config_free(&daemon->config);
	daemon->config = *config;
	*config = (struct config){};
	return 0;
}

static void reload(struct daemon *daemon)
{
	struct config config;

	daemon->file_is_bad =
		config_read(&config, daemon->options->config_path) || adopt_config(daemon, &config);
	config_free(&config);
	if (daemon->file_is_bad)
		journal_note(&daemon->journal, "keeping the old configuration: %s", error_text());
	else
		journal_note(&daemon->journal, "reloaded");
}

/* Returns the signal that ends the daemon. */
static u32 keep(struct daemon *daemon)
{
	u64 due_ns = clock_now_ns() + PASS_PERIOD_NS, rested_ns = 0;

	for (;;) {
		struct pollfd inputs[] = { { daemon->signals, POLLIN }, { daemon->links, POLLIN } };
		struct timespec timeout = clock_timespec(excess_u64(due_ns, clock_now_ns()));
		struct signalfd_siginfo signal;
		u64 began_ns, now_ns;

		/* Once a pass is on its way, further news of the links can wait for it. */
		if (ppoll(inputs, due_ns > rested_ns ? 2 : 1, &timeout, NULL) > 0 &&
		    inputs[1].revents)
			due_ns = rested_ns;
		if (read(daemon->signals, &signal, sizeof(signal)) == sizeof(signal)) {
			if (signal.ssi_signo != SIGHUP)
				return signal.ssi_signo;
			reload(daemon);
		}
		began_ns = clock_now_ns();
		if (began_ns < due_ns)
			continue;
		netlink_drain(daemon->links);
		pass(daemon, &daemon->config, RECONCILE_PRESENCE, false);
		now_ns = clock_now_ns();
		rested_ns = now_ns +
			    min_u64(CLOCK_REST_FACTOR * (now_ns - began_ns), PASS_PERIOD_NS / 2);
		due_ns = now_ns + PASS_PERIOD_NS;
	}
}

/* They stay blocked to the end, in the server's thread too. A log that nobody reads is no harm. */
static int open_signals(void)
{
	static const int numbers[] = { SIGHUP, SIGINT, SIGTERM, SIGUSR1 };
	sigset_t set;
	int fd;

	signal(SIGPIPE, SIG_IGN);
	sigemptyset(&set);
	for (size_t i = 0; i < ARRAY_SIZE(numbers); i++)
		sigaddset(&set, numbers[i]);
	sigprocmask(SIG_BLOCK, &set, NULL);
	fd = signalfd(-1, &set, SFD_NONBLOCK | SFD_CLOEXEC);
	return fd < 0 ? fail_code(errno, "cannot take signals") : fd;
}

/* sd_notify(3): one datagram, to a socket whose name begins with @ if it is abstract. */
static void tell_service_manager(const char *state)
{
	const char *name = getenv("NOTIFY_SOCKET");
	struct sockaddr_un address = { AF_UNIX };
	int fd;

	if (!name || strlen(name) >= sizeof(address.sun_path))
		return;
	text_copy(address.sun_path, sizeof(address.sun_path), name);
	if (*name == '@')
		*address.sun_path = '\0';
	fd = socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0);
	sendto(fd, state, strlen(state), MSG_NOSIGNAL, (struct sockaddr *)&address,
	       (socklen_t)(offsetof(struct sockaddr_un, sun_path) + strlen(name)));
	close(fd);
}

static int live(struct daemon *daemon, struct config *config)
{
	daemon->signals = open_signals();
	daemon->links = daemon->signals < 0 ? -1 : netlink_watch_links();
	if (daemon->links < 0 || adopt_config(daemon, config))
		return -1;
	journal_note(&daemon->journal, "ready");
	tell_service_manager("READY=1");
	if (keep(daemon) == SIGUSR1) {
		journal_note(&daemon->journal, "leaving everything in place for the next daemon");
		return 0;
	}
	config_free(&daemon->config);
	return pass(daemon, &daemon->config, RECONCILE_PRESENCE, true);
}

int daemon_run(const struct daemon_options *options)
{
	struct daemon daemon = { options, .journal.say = options->say, .signals = -1, .links = -1 };
	struct config config;
	int claim = config_read(&config, options->config_path) || host_require_privilege() ?
			    -1 :
			    host_claim_daemon();
	int status;

	/* Left to itself, glibc would keep the tens of megabytes that loading a program takes. */
	mallopt(M_MMAP_THRESHOLD, LARGE_BLOCK_BYTES);
	status = claim < 0 ? -1 : live(&daemon, &config);
	server_stop(daemon.server);
	config_free(&daemon.config);
	reconcile_lines(&daemon.config, &daemon.lines, &daemon.journal);
	if (daemon.signals >= 0)
		close(daemon.signals);
	if (daemon.links >= 0)
		close(daemon.links);
	if (claim >= 0)
		host_release_daemon();
	tcp_totals_close(&daemon.tcp_totals);
	controller_stats_free(&daemon.controller_stats);
	journal_free(&daemon.journal);
	config_free(&config);
	return status;
}
