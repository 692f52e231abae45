// SPDX-License-Identifier: GPL-2.0-only
/* The part of a pass that keeps a thread listening to each line that asks for one. */
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "daemon/reconcile.h"
#include "kernel/line/listener.h"
#include "kernel/tc/ingress.h"
#include "kernel/tc/queues_install.h"

/* Returns whether either direction's section asks for it, and the hosts that they name. */
static bool is_wanted(const struct config *config, const char *name, struct ping_hosts *pinged)
{
	bool wanted = false;

	*pinged = (struct ping_hosts){};
	for (int ingress = 0; ingress < 2; ingress++) {
		const struct config_interface *section =
			config_find_interface(config, name, ingress);

		wanted |= section && section->listens;
		if (section && !pinged->count)
			*pinged = section->pinged;
	}
	return wanted;
}

static void end_unwanted(const struct config *config, struct line_threads *threads)
{
	size_t kept = 0;

	for (size_t i = 0; i < threads->count; i++) {
		struct line_thread *line = &threads->items[i];
		struct ping_hosts pinged;

		if (steering_is_at_work(line->thread.steering) &&
		    is_wanted(config, line->link.name, &pinged) &&
		    !memcmp(&pinged, &line->pinged, sizeof(pinged)))
			threads->items[kept++] = *line;
		else
			steering_thread_stop(&line->thread);
	}
	threads->count = kept;
	if (kept)
		return;
	free(threads->items);
	threads->items = NULL;
}

static bool pings(const struct line_state *state, const struct ping_hosts *hosts)
{
	return state && !memcmp(&state->pinged, hosts, sizeof(*hosts));
}

/* One that a command has started in the daemon's place is left to work, if it pings the same hosts.
 */
static void start_if_missing(const struct config *config, const struct if_nameindex *name,
			     struct line_threads *threads, struct journal *journal)
{
	struct line_thread line = {};
	struct line_states states;
	bool running = false;

	LIST_EACH(own, *threads)
		running |= own->link.index == (int)name->if_index;
	if (running || !is_wanted(config, name->if_name, &line.pinged) ||
	    ingress_is_device((int)name->if_index, name->if_name) ||
	    netlink_link_by_index((int)name->if_index, &line.link) ||
	    !queues_are_on_either_way(&line.link))
		return;
	line_states_scan(&states);
	running = pings(line_states_find(&states, line.link.index), &line.pinged);
	line_states_close(&states);
	if (running)
		return;
	if (!steering_thread_start(&line.thread, &line.link,
				   &(struct steering_options){ line.pinged })) {
		*LIST_ADD(threads) = line;
		return;
	}
	error_prefix("cannot listen to %s", line.link.name);
	journal_problem(journal);
}

void reconcile_lines(const struct config *config, struct line_threads *threads,
		     struct journal *journal)
{
	struct if_nameindex *names = config->interfaces.count ? if_nameindex() : NULL;

	end_unwanted(config, threads);
	for (const struct if_nameindex *name = names; name && name->if_name; name++)
		start_if_missing(config, name, threads, journal);
	if (names)
		if_freenameindex(names);
}
