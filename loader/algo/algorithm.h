/* SPDX-License-Identifier: GPL-2.0-only */
/* The table of algorithms, which drives --set, validation, `knee list` and `knee status`. */
#ifndef KNEE_ALGO_ALGORITHM_H
#define KNEE_ALGO_ALGORITHM_H

#include "base/units.h"
#include "knee/layout.h"

struct param {
	const char *name;
	size_t index; /* in knee_control.params */
	enum unit unit;
	u64 initial;
	u64 min;
	u64 max;
	const char *summary;
	const char *const *choices; /* if set, the value counts into this NULL-ended list */
	const char *automatic;	    /* if set, the default comes from the interface, in this way */
};

/* An interface can have one TC program in each of these. */
enum role {
	ROLE_MARKER,
	ROLE_GUARD,
	ROLE_QUENCH,
	ROLE_HEED,
	ROLES,
};

struct algorithm {
	const char *name;
	enum knee_kind kind;
	const char *summary;
	const void *(*object)(size_t *size);	  /* the BPF object's bytes */
	struct param params[KNEE_MAX_PARAMS + 1]; /* ends at a NULL name */
	enum role role;
	const char *counters[KNEE_MAX_COUNTERS + 1]; /* its own; ends at NULL */
};

#define RATE_MIN_BPS 1000ULL
#define RATE_MAX_BPS 1000000000000ULL

/* Ends at a NULL name. */
extern const struct algorithm algorithms[];

const char *algorithm_kind_name(enum knee_kind kind);
/* A controller's name may carry KNEE_PREFIX. NULL, with an error, if there is none. */
const struct algorithm *algorithm_find(enum knee_kind kind, const char *name);
/* NULL, with no error, if there is none. */
const struct param *algorithm_param(const struct algorithm *algorithm, const char *name);
/* The name that the kernel and its tools show. */
struct text algorithm_full_name(const struct algorithm *algorithm);

/* Differs between builds whose objects differ. */
u64 algorithm_build(const struct algorithm *algorithm);

int param_parse(const struct param *param, const char *text, u64 *value);
/* Refuses a bare rate or size, as a file must. */
int param_require_unit(const struct param *param, const char *value);
struct text param_format(const struct param *param, u64 value);
struct text param_format_range(const struct param *param);

#endif
