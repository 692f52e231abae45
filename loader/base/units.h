/* SPDX-License-Identifier: GPL-2.0-only */
/* Quantities as tc(8) spells them: 30mbit, 128kb, 100ms. */
#ifndef KNEE_BASE_UNITS_H
#define KNEE_BASE_UNITS_H

#include "base/text.h"
#include "knee/description.h"

/* Fails on anything that is not exactly one quantity within [min, max]. */
int units_parse(enum unit unit, const char *text, u64 min, u64 max, u64 *value);

/* Text that units_parse reads back: to the same value up to 2^53, or a number to nine places. */
struct text units_format(enum unit unit, u64 value);

/* In plain numbers, seconds, bit/s and bytes. */
double units_to_double(enum unit unit, u64 value);
const char *units_base_name(enum unit unit);

/* Three figures and a prefix, for tables: 1.33M. */
struct text units_brief(double value);

#endif
