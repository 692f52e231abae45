// SPDX-License-Identifier: GPL-2.0-only
#include "cmd/lab_options.h"

int lab_option(struct scenario *scenario, int key, const char *value)
{
	struct router *router = &scenario->routers[0];

	switch (key) {
	case OPTION_RATE:
		return units_parse(UNIT_RATE, value, 8 * RATE_MIN_BPS, SCENARIO_MAX_RATE_BPS,
				   &router->rate_bps);
	case OPTION_RTT:
		return units_parse(UNIT_TIME, value, 0, SCENARIO_MAX_RTT_NS, &scenario->rtt_ns);
	case OPTION_BUFFER:
		return units_parse(UNIT_SIZE, value, 64, 1ULL << 30, &router->buffer_bytes);
	case OPTION_MARKER:
		return scenario_parse_marker(value, router);
	case OPTION_LOSS:
		return units_parse(UNIT_NUMBER, value, 0, Q32_ONE, &router->loss_q32);
	case OPTION_MSS:
		return units_parse(UNIT_SIZE, value, 88, 9000 - SCENARIO_IP_OVERHEAD,
				   &scenario->mss);
	case OPTION_FLOWS:
		return scenario_add_flows(scenario, value);
	case OPTION_RECEIVER:
		return scenario_parse_cc(value, scenario->receiver);
	case OPTION_WARMUP:
		return units_parse(UNIT_TIME, value, 0, SCENARIO_MAX_TIME_NS, &scenario->warmup_ns);
	case OPTION_DURATION:
		return units_parse(UNIT_TIME, value, 100 * NS_PER_MS, SCENARIO_MAX_TIME_NS,
				   &scenario->duration_ns);
	case OPTION_SEED:
		return units_parse(UNIT_COUNT, value, 0, 1ULL << 53, &scenario->seed);
	case OPTION_SET:
		return settings_parse(&scenario->settings, value);
	default:
		return cli_extra_argument(value);
	}
}
