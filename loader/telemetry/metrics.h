/* SPDX-License-Identifier: GPL-2.0-only */
/* Prometheus's text format. Alerts and dashboards depend on every name and label here. */
#ifndef KNEE_TELEMETRY_METRICS_H
#define KNEE_TELEMETRY_METRICS_H

#include <stdio.h>

#include "telemetry/controller_stats.h"
#include "telemetry/tcp_totals.h"

/* All controllers, and the markers of the calling thread's namespace. */
int metrics_write(struct controller_stats *controller_stats, FILE *out);
int metrics_write_tcp_totals(struct tcp_totals *totals, FILE *out);
void metrics_write_gauge(FILE *out, const char *name, const char *help, u64 value);

/* A part of metrics_write. */
struct markers;
void metrics_write_shares(const struct markers *markers, FILE *out);

#endif
