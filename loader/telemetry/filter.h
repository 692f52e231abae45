/* SPDX-License-Identifier: GPL-2.0-only */
/* Which flows a user wants to see. Each kind of test must pass, by any one of its values. */
#ifndef KNEE_TELEMETRY_FILTER_H
#define KNEE_TELEMETRY_FILTER_H

#include "telemetry/sample.h"

#define FLOW_FILTER_MAX 16

enum flow_end {
	FLOW_SRC = 1,
	FLOW_DST = 2,
	FLOW_EITHER = FLOW_SRC | FLOW_DST,
};

enum flow_test_kind {
	FLOW_TEST_ADDRESS,
	FLOW_TEST_PORT,
	FLOW_TEST_CC,
};

struct flow_test {
	enum flow_test_kind kind;
	enum flow_end end;
	u32 address[4];
	u32 prefix_length;
	u16 port;
	char cc[KNEE_NAME_SIZE];
};

struct flow_filter {
	struct flow_test tests[FLOW_FILTER_MAX];
	size_t count;
};

/* The value is ADDRESS[/LENGTH], a port, or a controller's name. */
int flow_filter_add(struct flow_filter *filter, enum flow_test_kind kind, enum flow_end end,
		    const char *value);
bool flow_filter_passes(const struct flow_filter *filter, const struct flow_sample *sample);

#endif
