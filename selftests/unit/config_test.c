// SPDX-License-Identifier: GPL-2.0-only
/* The daemon's file, and the addresses that it listens on. */
#include <string.h>

#include "algo/catalog.h"
#include "cmd/cli.h"
#include "daemon/config.h"
#include "kernel/cgroup/cgroup_match.h"

#include "check.h"

#define ETH0 "[interface eth0]\nmarker = vq\n"

static struct config config;

static int parse(const char *text)
{
	config_free(&config);
	return config_parse(&config, "f", text, strlen(text));
}

TEST(a_file_is_read_in_any_order_case_and_line_ending)
{
	assert_works(parse(
		"\xef\xbb\xbf[Interface Eth0]\r\n  VQ.theta = 80% ; low\r\nRate=1 Gbit\r\n"
		"marker: VQ\r\n[CONTROLLERS]\r\nscalable.a = .5\r\nload = knee_scalable,Reno"));
	assert_int_equal(config.controllers.count, 2);
	assert_int_equal(config.settings.items[0].value, Q32(0.5));
	assert_string_equal(config.interfaces.items[0].name, "Eth0");
	assert_int_equal(config.interfaces.items[0].settings.items[0].value, Q32(0.8));
	assert_int_equal(config.interfaces.items[0].settings.items[1].value, 1000000000);
	assert_int_equal(config.listen.any.sa_family, 0);
}

TEST(a_rule_stands_for_each_pair_of_a_destination_and_a_port)
{
	struct rule_cgroup unit;

	assert_works(
		parse("[rule a]\nport = 80, 90-99\ndestination = ::1, 10.0.0.0/8\n"
		      "controller = Reno\n[controllers]\n[rule b]\nunit = x\ncontroller = cubic"));
	assert_int_equal(config.rules.count, 5);
	assert_string_equal(config.rules.items[3].controller, "knee_reno");
	assert_int_equal(config.rules.items[3].last_port, 99);
	assert_works(cgroup_match_unit("x.service", &unit));
	assert_int_equal(config.rules.items[4].cgroup, unit.hash);
	assert_refused(parse("[rule]\ncontroller = cubic"), "f:1: a rule needs");
	assert_refused(parse("[rule]\nport = 1\ncontroller = scalable"),
		       "f:3: the rule gives scalable");
	assert_refused(parse("[rule]\nport = 1\ncontroller = cubik"),
		       "f:3: no controller is named 'cubik'");
	assert_refused(parse("[rule]\nport = 1\ncontroller = CUBIC"), "from the kernel's: reno");
	assert_refused(parse("[rule]\nport = 9-8\ncontroller = cubic"), "f:2: port");
	assert_refused(parse("[rule]\nunit = a\ncgroup = /b\ncontroller = cubic"),
		       "f:3: a rule takes");
	assert_refused(parse("[rule]\ncontroller = cubic\nport = 1, 2, 3, 4, 5, 6, 7, 8, 9\n"
			     "destination = ::1, ::2, ::3, ::4, ::5, ::6, ::7, ::8"),
		       "f:4: there may be 64");
}

TEST(only_the_controllers_section_loads_any)
{
	assert_works(parse("[controllers]"));
	assert_int_equal(config.controllers.count, 3);
	assert_works(parse("[controllers]\nload = none"));
	assert_int_equal(config.controllers.count, 0);
	assert_works(parse(ETH0 "rate = 1mbit\n[interface ETH0]\nmarker = vq\nrate = 1mbit"));
	assert_int_equal(config.interfaces.count, 2);
	assert_works(parse("[metrics]\n" ETH0 "vq.rate = 1mbit"));
	assert_int_equal(config.controllers.count, 0);
}

TEST(a_fault_is_refused_with_its_line)
{
	const char *const cases[][2] = {
		{ "; nothing", "has no section" },
		{ "[controller reno]", "f:1: [controller reno] is not a section" },
		{ "[controllers]\nload = reno, cubic", "f:2: no controller is named 'cubic'" },
		{ "[controllers]\nload =", "f:2: no controller is named ''" },
		{ "[controllers]\nbaseb = 5ms", "f:2: [controllers] has no key 'baseb'" },
		{ "[controllers]\nscalable.a = 1\nload = reno", "f:2: scalable.a is set, but" },
		{ "[controllers]\nvq.theta = 1", "f:2: vq.theta is for a marker" },
		{ "[interface]", "f:1: [interface] needs a name" },
		{ "[interface eth0:1]", "cannot name an interface" },
		{ "[interface sixteen-letters!]", "at most 15 bytes" },
		{ "[interface eth0]\nrate = 1mbit", "f:1: [interface eth0] needs a marker" },
		{ ETH0 "rate = 100", "f:3: vq.rate: 100 is out of range" },
		{ ETH0 "rate = 1mbit\nvq.rate = 2mbit", "f:4: vq.rate is set already" },
		{ ETH0 "rate = 1mbit\nred.target = 1ms", "f:4: red.target is not a parameter" },
		{ "[interface a]\nmarker = vq+red",
		  "f:2: vq and red cannot stand on one interface" },
		{ ETH0 "speed = 1mbit", "f:3: [interface] has no key 'speed'" },
		{ ETH0 "rate = 1mbit\n" ETH0, "f:4: [interface eth0] is here already" },
		{ "[metrics]\nlisten = 70000", "f:2: the port: 70000 is out of range" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		assert_refused(parse(cases[i][0]), cases[i][1]);
		assert_true(error_is_usage());
	}
}

static const char *const spellings[] = { "0",	   "1",		"38",	 "38b", "38 B",
					 "1500",   "64k",	"128kb", "1e6", "30000000",
					 "30mbit", "30 Mbit/s", "3MB/s", "0.5", ".5",
					 "5%",	   "5ms",	"2 s",	 "on",	"YES",
					 "drop",   "pair",	"-1",	 "1,5", "much" };

/* Returns whether both took it. */
static bool assert_key_agrees(const char *section, const char *key, const char *value,
			      int flag_status, u64 flag_value)
{
	char text[256] = "";
	int status;

	text_append(text, sizeof(text), "%s\n%s = %s", section, key, value);
	status = parse(text);
	if (status != flag_status)
		fail_msg("%s = %s gives %d, and its flag %d: %s", key, value, status, flag_status,
			 error_text());
	if (!status)
		assert_int_equal((config.interfaces.count ? config.interfaces.items[0].settings :
							    config.settings)
					 .items[0]
					 .value,
				 flag_value);
	return !status;
}

static void assert_param_agrees(const struct algorithm *algorithm, const struct param *param)
{
	bool marker = algorithm->kind == KNEE_KIND_MARKER, any = false;
	struct text section =
		text_format(marker ? "[interface a]\nmarker = %s" : "[controllers]\nload = %s",
			    algorithm->name);
	struct text key = text_format("%s.%s", algorithm->name, param->name);
	struct text initial = param_format(param, param->initial);

	for (size_t i = 0; i <= ARRAY_SIZE(spellings); i++) {
		const char *value = i < ARRAY_SIZE(spellings) ? spellings[i] : initial.s;
		struct settings flag = {};
		int status = cli_take_setting(&(struct cli_option){ .target = &flag },
					      text_format("%s=%s", key.s, value).s);

		any |= assert_key_agrees(section.s, key.s, value, status, flag.items[0].value);
		if (marker && text_has_word("rate overhead", param->name))
			assert_key_agrees(section.s, param->name, value, status,
					  flag.items[0].value);
	}
	assert_true(any);
}

TEST(a_flag_and_its_key_take_the_same_spellings)
{
	struct address address;

	EACH_ALGORITHM(algorithm)
		for (const struct param *param = algorithm->params; param->name; param++)
			assert_param_agrees(algorithm, param);
	for (size_t i = 0; i < ARRAY_SIZE(spellings); i++) {
		u64 rate_bps = 0;
		int status =
			cli_take_rate(&(struct cli_option){ .target = &rate_bps }, spellings[i]);

		assert_key_agrees(ETH0, "rate", spellings[i], status, rate_bps);
		assert_int_equal(parse(text_format("[metrics]\nlisten = %s", spellings[i]).s),
				 address_parse(spellings[i], &address));
	}
}

static char warning[256];

static void keep_warning(const char *text)
{
	text_copy(warning, sizeof(warning), text);
}

TEST(a_bare_size_is_warned_of_unless_it_can_only_be_bytes)
{
	error_on_warning(keep_warning);
	assert_works(parse("[interface a]\nmarker = fair\noverhead = 42"));
	assert_string_equal(warning, "");
	assert_works(parse("[interface a]\nmarker = fair\nfair.buffer = 128"));
	assert_string_equal(warning, "fair.buffer = 128 has no unit, and is read as 128b");
	error_on_warning(NULL);
}

TEST(an_address_is_loopback_unless_another_is_written_out)
{
	const char *const good[][2] = { { "9177", "127.0.0.1:9177" },
					{ ":1", "127.0.0.1:1" },
					{ "LocalHost:80", "127.0.0.1:80" },
					{ "0.0.0.0:80", "0.0.0.0:80" },
					{ "[::]:65535", "[::]:65535" } };
	const char *const bad[] = { "",		":",	    "::1",  "::1:80", "[::1]",
				    "10.0.0.1", "1.2.3:80", "*:80", "80 ",    "[]:80" };
	struct address address;

	for (size_t i = 0; i < ARRAY_SIZE(good); i++) {
		assert_works(address_parse(good[i][0], &address));
		assert_string_equal(address_format(&address).s, good[i][1]);
	}
	for (size_t i = 0; i < ARRAY_SIZE(bad); i++)
		assert_refused(address_parse(bad[i], &address), "is not [ADDRESS:]PORT");
}

TEST(a_damaged_file_is_refused_or_still_whole)
{
	static const char whole[] = "[controllers]\nload = reno, scalable\nscalable.a = 0.5\n" ETH0
				    "rate = 1mbit\n[metrics]\nlisten = [::1]:9177\n";

	for (int i = 0; i < 5000; i++) {
		char text[sizeof(whole)];

		memcpy(text, whole, sizeof(text));
		for (u64 n = random_between(1, 3); n; n--)
			text[random_between(0, sizeof(text) - 2)] =
				whole[random_between(0, sizeof(whole) - 1)];
		if (parse(text)) {
			assert_true(error_is_usage());
			continue;
		}
		for (size_t n = 0; n < config.interfaces.count; n++)
			assert_true(settings_has(
				&config.interfaces.items[n].settings,
				algorithm_param(
					config.interfaces.items[n].markers.roles[ROLE_MARKER],
					"rate")));
	}
	config_free(&config);
}

RUN_TESTS(CASE(a_file_is_read_in_any_order_case_and_line_ending),
	  CASE(a_rule_stands_for_each_pair_of_a_destination_and_a_port),
	  CASE(only_the_controllers_section_loads_any), CASE(a_fault_is_refused_with_its_line),
	  CASE(a_flag_and_its_key_take_the_same_spellings),
	  CASE(a_bare_size_is_warned_of_unless_it_can_only_be_bytes),
	  CASE(an_address_is_loopback_unless_another_is_written_out),
	  CASE(a_damaged_file_is_refused_or_still_whole))
