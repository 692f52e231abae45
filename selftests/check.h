/* SPDX-License-Identifier: GPL-2.0-only */
/* cmocka, a seeded generator for property tests, and a comparison that prints what it saw. */
#ifndef KNEE_CHECK_H
#define KNEE_CHECK_H

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include "base/error.h"
#undef fail /* cmocka has its own */
#include <cmocka.h>

#include "knee/meter.h"

#define TEST(name) static void name(void **state)
#define CASE(name) cmocka_unit_test(name)
#define RUN_TESTS(...)                                             \
	int main(void)                                             \
	{                                                          \
		const struct CMUnitTest tests[] = { __VA_ARGS__ }; \
		return cmocka_run_group_tests(tests, NULL, NULL);  \
	}

#define assert_near(seen, expected, tolerance)                                          \
	do {                                                                            \
		double seen_ = (double)(seen), expected_ = (double)(expected);          \
		if (!(fabs(seen_ - expected_) <= (tolerance)))                          \
			fail_msg("%s is %.9g, not %.9g +- %g", #seen, seen_, expected_, \
				 (double)(tolerance));                                  \
	} while (0)

#define assert_works(call)                                       \
	do {                                                     \
		if ((call) < 0)                                  \
			fail_msg("%s: %s", #call, error_text()); \
	} while (0)

#define assert_refused(call, words)                                                  \
	do {                                                                         \
		assert_int_equal(call, -1);                                          \
		if (!strstr(error_text(), words))                                    \
			fail_msg("\"%s\" does not say \"%s\"", error_text(), words); \
	} while (0)

/* The same sequence in every run. */
KNEE_INLINE u64 random_u64(void)
{
	static u64 draws;

	return meter_random(2002, draws++);
}

KNEE_INLINE u64 random_between(u64 low, u64 high)
{
	return low + random_u64() % (high - low + 1);
}

KNEE_INLINE double random_share(void)
{
	return (double)(random_u64() >> 11) / 0x1p53;
}

/* Even on a logarithmic scale, so that small values are tried as often as large ones. */
KNEE_INLINE u64 random_magnitude(u64 low, u64 high)
{
	return clamp_u64((u64)((double)low * pow((double)high / (double)low, random_share())), low,
			 high);
}

KNEE_INLINE double real(u64 x_q32)
{
	return (double)x_q32 / 0x1p32;
}

#endif
