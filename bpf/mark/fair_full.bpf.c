// SPDX-License-Identifier: GPL-2.0-only
/* The marker `fair` on the full tree of knee/slots.h. */
#define FAIR_TREE KNEE_TREE_FULL
#define FAIR_SOURCES 1024U
#define FAIR_FLOWS 4096U
#define FAIR_WITH_SHARES
#include "mark/fair_slots.h"
