/* SPDX-License-Identifier: GPL-2.0-only */
/* Hosts and their flows as lines of text, CSV or JSON Lines. */
#ifndef KNEE_TELEMETRY_HOSTS_FORMAT_H
#define KNEE_TELEMETRY_HOSTS_FORMAT_H

#include "telemetry/format.h"
#include "telemetry/hosts.h"

void hosts_format_header(FILE *out, enum format format);
/* A line for the host, and then one for each of its flows. */
void hosts_format_sample(FILE *out, enum format format, double time_s,
			 const struct host_sample *host);

#endif
