// SPDX-License-Identifier: GPL-2.0-only
/* knee_decbit: the user policy of knee/law/decbit.h, on a socket. */
#include "cc/paced_mode.h"
#include "cc/controller.h"
#include "knee/law/decbit.h"

_Static_assert(sizeof(struct decbit_state) <= sizeof(((struct cc_state *)0)->law), "state size");

KNEE_INLINE void law_start(void *law, u32 rtt_us)
{
	*(struct decbit_state *)law = (struct decbit_state){};
}

KNEE_INLINE u64 law_ack(void *law, u64 cwnd_q32, const struct knee_ack *ack)
{
	return decbit_on_ack(law, KNEE_PARAMS(decbit_params), cwnd_q32, ack);
}

/* The halving is a change like any other: the two rounds begin again. */
KNEE_INLINE void law_loss(void *law)
{
	law_start(law, 0);
}

KNEE_INLINE void law_undo(void *law)
{
}

KNEE_INLINE u32 law_in_flight_limit(u64 cwnd_q32)
{
	return decbit_window(cwnd_q32);
}

/* An ACK-clocked train would hold the router's average at its threshold, far below the knee. */
KNEE_INLINE struct law_pace law_pace(const void *law, u64 cwnd_q32, u32 rtt_us)
{
	return paced_mode_evenly(decbit_window(cwnd_q32), rtt_us);
}

KNEE_CONTROLLER(decbit);
