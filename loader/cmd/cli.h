/* SPDX-License-Identifier: GPL-2.0-only */
/* Commands and their options. Only this folder prints, and only cli_main picks the exit status. */
#ifndef KNEE_CMD_CLI_H
#define KNEE_CMD_CLI_H

#include <stdbool.h>

#include "base/json.h"
#include "base/text.h"

/* What a command returns when it has said all there is to say, and must still exit with 1. */
#define CLI_FAILED_QUIETLY 1
#define CLI_ERASE_LINE "\r\033[K"

/* One row gives an option its help and its parsing. */
struct cli_option {
	const char *name;
	const char *placeholder; /* NULL if it takes no value */
	const char *help;
	int (*take)(const struct cli_option *option, const char *value); /* returns 0 or -1 */
	void *target;
	u64 first, second; /* for `take`: a time's least and most, say */
	bool names_itself; /* its errors need no "--name:" before them */
};

/* The usual ways to take one. The targets are a bool, a const char *, a u64 and a struct settings.
 */
int cli_take_flag(const struct cli_option *option, const char *value);
int cli_take_text(const struct cli_option *option, const char *value);
int cli_take_time(const struct cli_option *option, const char *value);
int cli_take_count(const struct cli_option *option, const char *value);
int cli_take_rate(const struct cli_option *option, const char *value);
int cli_take_setting(const struct cli_option *option, const char *value);

/* clang-format off */
#define CLI_JSON_OPTION(flag) { "json", NULL, "Print JSON", cli_take_flag, flag }
#define CLI_SET_OPTION(take, target) \
	{ "set", "OWNER.NAME=VALUE", "Set a parameter; `knee list` shows them", take, target, .names_itself = true }
/* clang-format on */

struct command {
	const char *name;
	const char *summary;
	const char *arguments;		    /* for the usage line */
	const struct cli_option *options;   /* ends at a NULL name */
	int (*argument)(const char *value); /* takes each in turn, and returns 0 or -1 */
	int (*run)(void);
	/* If set, it takes all after the one argument, if any, and that is not read as options. */
	char ***rest;

	const struct command *const *children; /* ends at NULL */
	const struct command *fallback;	       /* the child to run when none is named */
};

extern const struct command cmd_list, cmd_doctor, cmd_load, cmd_unload, cmd_shape, cmd_steer,
	cmd_mark, cmd_unmark, cmd_set, cmd_status, cmd_top, cmd_watch, cmd_daemon, cmd_lab,
	cmd_report, cmd_reproduce, cmd_demo, cmd_new, cmd_exec, cmd_grade, cmd_guest, cmd_share,
	cmd_nice;

int cli_main(const struct command *root, int argc, char **argv);

/* One line on stderr, with control characters made harmless. */
void cli_note(const char *format, ...) PRINTF_LIKE(1);
/* The same on stdout, for a result that may hold a user's text. */
void cli_print_line(const char *text);
/* Prints the document and frees it. */
void cli_print_json(struct json_object *document);
/* "4:07" */
struct text cli_minutes(u64 ns);
int cli_extra_argument(const char *argument);
/* Keeps the argument in an empty place, and refuses a second. */
int cli_one_argument(const char **place, const char *argument);

/* Runs a change to the machine: as root, one at a time, and to its end even after Ctrl-C. */
int cli_change(int (*change)(void));

#endif
