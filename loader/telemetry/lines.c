// SPDX-License-Identifier: GPL-2.0-only
#include "telemetry/lines.h"

#include "base/memory.h"
#include "base/units.h"
#include "kernel/line/listener.h"

struct line_samples lines_read(void)
{
	struct line_samples lines = {};
	struct line_states states;

	line_states_scan(&states);
	for (size_t i = 0; i < states.count; i++) {
		const struct line_state *state = states.items[i].state;

		for (enum line_direction at = 0; at < LINE_DIRECTIONS; at++) {
			struct line_sample line = { {},
						    at,
						    state->reports[at],
						    state->steers_cake,
						    state->pinged.count,
						    state->pid };
			u32 ifindex = at == LINE_UP ? state->ifindex : state->arrival_ifindex;

			if (line_states_find(&states, (int)ifindex) != state ||
			    !line.report.rate_bps ||
			    netlink_link_by_index((int)ifindex, &line.link))
				continue;
			text_make_printable(line.link.name);
			*LIST_ADD(&lines) = line;
		}
	}
	line_states_close(&states);
	return lines;
}

const char *line_direction_name(enum line_direction direction)
{
	return direction == LINE_UP ? "up" : "down";
}

const char *line_signal_name(enum line_signal signal)
{
	static const char *const names[LINE_SIGNALS] = { [LINE_IDLE] = "idle",
							 [LINE_TCP] = "tcp",
							 [LINE_SHORTFALL] = "shortfall",
							 [LINE_PING] = "ping",
							 [LINE_UNHEARD] = "none" };

	return names[signal < LINE_SIGNALS ? signal : LINE_UNHEARD];
}

bool line_is_heard(const struct line_report *report)
{
	return report->signal == LINE_TCP || report->signal == LINE_PING;
}

void line_advise(const struct line_sample *line, char advice[LINE_ADVICE_SIZE])
{
	const struct line_report *report = &line->report;
	const char *direction = line_direction_name(line->direction);

	*advice = '\0';
	if (report->queued)
		text_append(
			advice, LINE_ADVICE_SIZE,
			"the queue has moved to the ISP: %s carries only %sbit/s %s, and packets wait %.0f ms there; lower the rate, or use `--%s auto`",
			line->link.name, units_brief((double)report->estimate_bps).s, direction,
			(double)report->delay_ns / 1e6, direction);
	else if (report->steered && report->signal == LINE_UNHEARD)
		text_append(advice, LINE_ADVICE_SIZE,
			    "cannot hear the delay of what %s %s, so it holds %s; %s",
			    line->link.name, line->direction == LINE_UP ? "sends" : "receives",
			    report->estimate_bps ? "a safe rate" : "its rate",
			    line->pings ? "no host answers its pings" :
					  "`--ping` names hosts to ask");
}
