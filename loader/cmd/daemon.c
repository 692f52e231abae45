// SPDX-License-Identifier: GPL-2.0-only
#include "cmd/cli.h"
#include "daemon/config.h"
#include "daemon/daemon.h"

enum {
	OPTION_CONFIG = OPTION_OWN,
	OPTION_LISTEN,
	OPTION_CHECK,
};

static void say(const char *line)
{
	cli_note("%s", line);
}

static struct daemon_options chosen = { .say = say };
static bool only_check;

static int check(void)
{
	struct config config;
	int status = config_read(&config, chosen.config_path);

	if (!status)
		cli_note("%s is valid: %zu controller%s, %zu interface%s",
			 chosen.config_path ? chosen.config_path : "the default configuration",
			 config.controllers.count, config.controllers.count == 1 ? "" : "s",
			 config.interfaces.count, config.interfaces.count == 1 ? "" : "s");
	config_free(&config);
	return status;
}

static int run(void)
{
	return only_check ? check() : daemon_run(&chosen);
}

static int option(int key, const char *value)
{
	if (key == OPTION_LISTEN)
		return address_parse(value, &chosen.listen);
	if (key == OPTION_CONFIG)
		chosen.config_path = value;
	else if (key == OPTION_CHECK)
		only_check = true;
	else
		return cli_extra_argument(value);
	return 0;
}

static const struct argp_option options[] = {
	{ "config", OPTION_CONFIG, "FILE", 0, "What to load and mark (reno, decbit and scalable)" },
	{ "listen", OPTION_LISTEN, "[ADDR:]PORT", 0,
	  "Serve /metrics here; on loopback without ADDR" },
	{ "check", OPTION_CHECK, NULL, 0, "Only check the file" },
	{},
};

const struct command cmd_daemon = {
	.name = "daemon",
	.summary = "Keep the kernel as a file describes it, and serve metrics",
	.options = options,
	.option = option,
	.run = run,
};
