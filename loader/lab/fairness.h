/* SPDX-License-Identifier: GPL-2.0-only */
/* The DECbit report's measures (DEC-TR-506, section 4). */
#ifndef KNEE_LAB_FAIRNESS_H
#define KNEE_LAB_FAIRNESS_H

#include "lab/plan.h"

/* Jain's index: 1 when all are equal, and 1 / n when one has everything. */
double fairness_jain(const double *values, size_t count);

/* The max-min fair goodput of each flow that is active, on links of these rates. Others get NAN. */
void fairness_max_min(const struct scenario *scenario, const struct plan *plan, const bool *active,
		      const double *rates_bps, double *shares_bps);

/* A router's power, throughput / response time, as a share of its power at the knee. */
double fairness_efficiency(double utilization, double wait_s, double service_s);

#endif
