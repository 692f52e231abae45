// SPDX-License-Identifier: GPL-2.0-only
#include "kernel/host/fault.h"

#include <stdarg.h>
#include <stdio.h>

#include "base/memory.h"

struct fault *fault_add(struct faults *faults, enum fault_kind kind, const struct link *link,
			const char *format, ...)
{
	struct fault *fault = LIST_ADD(faults);
	va_list args;

	*fault = (struct fault){ kind, link ? *link : (struct link){} };
	text_make_printable(fault->link.name);
	va_start(args, format);
	vsnprintf(fault->problem, sizeof(fault->problem), format, args);
	va_end(args);
	text_make_printable(fault->problem);
	return fault;
}

void fault_set_remedy(struct fault *fault, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	vsnprintf(fault->remedy, sizeof(fault->remedy), format, args);
	va_end(args);
	text_make_printable(fault->remedy);
}

const char *fault_kind_name(enum fault_kind kind)
{
	static const char *const names[FAULT_KINDS] = {
		[FAULT_MOVED] = "moved",
		[FAULT_FILTER_MISSING] = "filter_missing",
		[FAULT_FILTER_PRECEDED] = "filter_preceded",
		[FAULT_MARKER_MISSING] = "marker_missing",
		[FAULT_QUEUE_MISSING] = "queue_missing",
		[FAULT_QUEUE_DAMAGED] = "queue_damaged",
		[FAULT_REDIRECT_MISSING] = "redirect_missing",
		[FAULT_DEVICE_DOWN] = "device_down",
		[FAULT_DEVICE_MISSING] = "device_missing",
		[FAULT_INTERFACE_MISSING] = "interface_missing",
		[FAULT_ECT1_MISSING] = "ect1_missing",
		[FAULT_CONTROLLER_MISSING] = "controller_missing",
		[FAULT_ABANDONED] = "abandoned",
		[FAULT_NOT_STEERED] = "not_steered",
	};

	return names[kind];
}
