/* SPDX-License-Identifier: GPL-2.0-only */
/* What the machine must allow, its sysctls, and the lock that takes changes one at a time. */
#ifndef KNEE_KERNEL_HOST_HOST_H
#define KNEE_KERNEL_HOST_HOST_H

#include <stdbool.h>
#include <stddef.h>

/* Each fails with the cause and its remedy. */
int host_require_privilege(void);
int host_require_btf(void);

/* A path below /proc/sys, in the calling thread's namespace. The value has no final newline. */
int host_read_sysctl(const char *path, char *value, size_t size);
int host_write_sysctl(const char *path, const char *value);
bool host_has_conntrack(void);

#define HOST_DEFAULT_CONTROLLER "net/ipv4/tcp_congestion_control"
#define HOST_AVAILABLE_CONTROLLERS "net/ipv4/tcp_available_congestion_control"
bool host_defaults_to(const char *controller);
/* Whether the kernel has a controller of this name now. */
bool host_has_controller(const char *name);
/* The same, but it loads the controller's module if need be. */
bool host_offers_controller(const char *name);
/* Whether root would get it. Any user may ask. */
bool host_can_load_controller(const char *name);
/* Adds the kernel's own controllers to the catalog's refusal of a name. Returns -1. */
int host_refuse_controller(void);
/* The same with another kernel's list of them, unless that is NULL. */
int host_refuse_controller_among(const char *names);

/* Waits for other knee commands to finish their changes. Calls may nest. */
int host_lock(void);
void host_unlock(void);
/* Makes this process the machine's one daemon, or fails. */
int host_claim_daemon(void);
void host_release_daemon(void);
bool host_daemon_is_running(void);
/* Removes the lock file of one that was killed. */
void host_forget_ended_daemon(void);

/* The one with IPv4's default route, or an empty text. */
struct text host_default_interface(void);

#endif
