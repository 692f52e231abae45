/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Keeps a virtual machine's CPUs from halting during a run. A halted one wakes when its host sees
 * fit, often milliseconds late, and every timer of the emulation waits for it.
 *
 * The run is confined to a few CPUs, each with a thread that spins at idle priority, and so takes
 * no time that anything else here wants. Nothing spins on real hardware, under a CPU quota, which
 * the spinning would use up, or with KNEE_LET_CPUS_IDLE set.
 */
#ifndef KNEE_LAB_AWAKE_H
#define KNEE_LAB_AWAKE_H

struct awake;

/* Before the run's threads start, so that they inherit the CPUs. It may return NULL. */
struct awake *awake_start(void);
void awake_stop(struct awake *awake);

#endif
