// SPDX-License-Identifier: GPL-2.0-only
#include "kernel/loadout.h"

#include <stdlib.h>
#include <string.h>

#include "kernel/host.h"

bool loadout_has(const struct loadout *loadout, const struct algorithm *algorithm)
{
	for (size_t i = 0; i < loadout->count; i++)
		if (loadout->items[i].algorithm == algorithm)
			return true;
	return false;
}

int loadout_add(struct loadout *loadout, const char *name)
{
	const struct algorithm *algorithm = algorithm_find(KNEE_CONTROLLER, name);

	if (!algorithm)
		return -1;
	if (!loadout_has(loadout, algorithm) && loadout->count < LOADOUT_MAX)
		loadout->items[loadout->count++] = (struct loadout_item){ .algorithm = algorithm };
	return 0;
}

void loadout_add_main(struct loadout *loadout)
{
	loadout_add(loadout, "reno");
	loadout_add(loadout, "decbit");
	loadout_add(loadout, "scalable");
}

void loadout_add_all(struct loadout *loadout)
{
	for (const struct algorithm *algorithm = algorithms; algorithm->name; algorithm++)
		if (algorithm->kind == KNEE_CONTROLLER)
			loadout_add(loadout, algorithm->name);
}

static int check_present(const struct controller *present, const struct settings *settings,
			 enum knee_owner owner)
{
	if (instance_require_layout(&present->instance))
		return -1;
	if (owner != KNEE_OWNER_USER && settings_name(settings, present->instance.algorithm))
		return fail(
			"%s is loaded for the whole machine, so a lab will not tune it; use `knee set`",
			instance_name(&present->instance).s);
	return 0;
}

static int load_missing(struct loadout *loadout, const struct controllers *all,
			const struct settings *settings, enum knee_owner owner)
{
	struct controller loaded[LOADOUT_MAX] = {};
	int status = 0;

	for (size_t i = 0; i < loadout->count && !status; i++) {
		struct loadout_item *item = &loadout->items[i];
		const struct controller *present = controllers_find(all, item->algorithm);

		item->changed = !present;
		status = present ? check_present(present, settings, owner) :
				   controller_load(item->algorithm, settings, owner, &loaded[i]);
	}
	error_hold(true);
	for (size_t i = 0; i < loadout->count; i++) {
		if (status)
			controller_unregister(&loaded[i]);
		instance_close(&loaded[i].instance);
	}
	error_hold(false);
	return status;
}

int loadout_load(struct loadout *loadout, const struct settings *settings, enum knee_owner owner)
{
	struct controllers all;
	int status;

	if (controllers_scan(&all))
		return -1;
	status = load_missing(loadout, &all, settings, owner);
	for (size_t i = 0; i < loadout->count && !status && owner == KNEE_OWNER_USER; i++) {
		struct controller *present = controllers_find(&all, loadout->items[i].algorithm);

		if (!present)
			continue;
		settings_apply(settings, present->instance.algorithm,
			       present->instance.control->params);
		present->instance.control->identity.owner = owner;
	}
	controllers_close(&all);
	return status;
}

/* The kernel would go on handing it to new sockets, under a name that nobody could list. */
static int refuse_if_default(const struct loadout *loadout, const struct controllers *all)
{
	char name[KNEE_NAME_SIZE + 1];

	if (host_read_sysctl("net/ipv4/tcp_congestion_control", name, sizeof(name)))
		return -1;
	for (size_t i = 0; i < loadout->count; i++)
		if (controllers_find(all, loadout->items[i].algorithm) &&
		    !strcmp(name, algorithm_full_name(loadout->items[i].algorithm).s))
			return fail(
				"cannot unload %s: it is this namespace's default; choose another with `sysctl -w net.ipv4.tcp_congestion_control=reno`",
				name);
	return 0;
}

int loadout_unload(struct loadout *loadout)
{
	struct controllers all;
	int status;

	/* Under the lock, only a run that was killed has copies still registered. */
	if (controllers_unregister_owned(KNEE_OWNER_RUN) || controllers_scan(&all))
		return -1;
	status = refuse_if_default(loadout, &all);
	for (size_t i = 0; i < loadout->count && !status; i++) {
		struct loadout_item *item = &loadout->items[i];
		struct controller *present = controllers_find(&all, item->algorithm);
		struct knee_flow *flows = NULL;

		if (!present)
			continue;
		if (present->instance.algorithm)
			item->flows = controller_read_flows(present, &flows);
		free(flows);
		status = controller_unregister(present);
		item->changed = true;
	}
	controllers_close(&all);
	return status;
}
