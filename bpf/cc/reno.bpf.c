// SPDX-License-Identifier: GPL-2.0-only
/* knee_reno. Every controller falls back to Reno, so this one only leaves out a law of its own. */
#include "cc/controller.h"

KNEE_CONTROLLER(reno,
		"Slow start, then one segment more each round trip and half on loss (RFC 5681)");
