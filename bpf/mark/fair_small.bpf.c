// SPDX-License-Identifier: GPL-2.0-only
/* The marker `fair` on the small tree of knee/slots.h. */
#define FAIR_TREE KNEE_TREE_SMALL
#define FAIR_SOURCES 16U
#define FAIR_FLOWS 64U
#define FAIR_APART KNEE_INLINE
#include "mark/fair_slots.h"
