/* SPDX-License-Identifier: GPL-2.0-only */
/* A pcap of the packets' headers where they reach the receiver, marks and all. */
#ifndef KNEE_LAB_CAPTURE_H
#define KNEE_LAB_CAPTURE_H

#include <stdio.h>

#include "lab/topology.h"

struct capture;

/* Takes over the file. NULL on failure. */
struct capture *capture_open(const struct topology *topology, FILE *file);
/* Writes what has arrived. */
int capture_drain(struct capture *capture);
/* Packets that the capture missed. */
u64 capture_missed(struct capture *capture);
void capture_close(struct capture *capture);

#endif
