/* SPDX-License-Identifier: GPL-2.0-only */
/* Ctrl-C and its kin become a flag, so that a command always ends through its clean-up. */
#ifndef KNEE_BASE_STOP_H
#define KNEE_BASE_STOP_H

#include <pthread.h>
#include <stdbool.h>

void stop_catch_signals(void);
void stop_request(void);
bool stop_requested(void);

/* Starts a thread that takes no signals, so that they wake the main one. */
int stop_spawn_thread(pthread_t *thread, void *(*body)(void *), void *argument);

#endif
