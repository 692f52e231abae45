/* SPDX-License-Identifier: GPL-2.0-only */
/* The table that ends a run. It fits 80 columns. */
#ifndef KNEE_CMD_LAB_SUMMARY_H
#define KNEE_CMD_LAB_SUMMARY_H

#include "lab/summary.h"

void lab_summary_print(const struct summary *summary);

#endif
