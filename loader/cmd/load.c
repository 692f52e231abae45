// SPDX-License-Identifier: GPL-2.0-only
#include "cmd/cli.h"
#include "kernel/loadout.h"

static struct loadout wanted;
static struct settings settings;

static int change(void)
{
	if (loadout_load(&wanted, &settings, KNEE_OWNER_USER))
		return -1;
	for (size_t i = 0; i < wanted.count; i++)
		cli_note("%s %s", algorithm_full_name(wanted.items[i].algorithm).s,
			 loadout_outcome(&wanted.items[i]));
	return 0;
}

static int run(void)
{
	if (!wanted.count)
		loadout_add_main(&wanted);
	for (size_t i = 0; i < settings.count; i++) {
		const struct setting *setting = &settings.items[i];

		if (!loadout_has(&wanted, setting->algorithm))
			return fail_usage("%s.%s is for a %s that this command does not load; %s",
					  setting->algorithm->name, setting->param->name,
					  algorithm_kind_name(setting->algorithm->kind),
					  setting->algorithm->kind == KNEE_MARKER ?
						  "give it to `knee mark`" :
						  "name that too");
	}
	return cli_change(change);
}

static int option(int key, const char *value)
{
	return key == OPTION_SET ? settings_parse(&settings, value) : loadout_add(&wanted, value);
}

const struct command cmd_load = {
	.name = "load",
	.summary = "Register controllers or object files; by default reno, decbit and scalable",
	.arguments = "[CONTROLLER...]",
	.options = (const struct argp_option[]){ CLI_SET_OPTION, {} },
	.option = option,
	.run = run,
};
