// SPDX-License-Identifier: GPL-2.0-only
/* The files that name hosts. */
#include "base/memory.h"
#include "base/prefix.h"
#include "telemetry/host_names.h"

#include "check.h"

static const char *const files[] = {
	"\xef\xbb\xbf"
	"10.0.0.1\tann ann.lan # first\r\n10.0.0.1 later\r\n# 10.0.0.9 no\r\n0.0.0.0 ads\r\nfd00::1 six",
	"1790000000 02:00:00:00:00:01 10.0.0.1 leased *\nduid 00:01\n0 02:00:00:00:00:02 10.0.0.2 old 01:02\n"
	"0 02:00:00:00:00:03 10.0.0.2 bob 01:02\n0 02:00:00:00:00:04 10.0.0.9 * *\n0 12345 fd00::2 dot 00:01\n",
	"lease 10.0.0.3 {\n  starts 3 2026/12/30 05:00:00;\n  client-hostname \"cat's #1\";\n}\n"
	"lease 10.0.0.9 {\n  binding state free;\n}\n  client-hostname \"stray\";\n",
	"address,hwaddr,client_id,valid_lifetime,expire,subnet_id,fqdn_fwd,fqdn_rev,hostname,state\n"
	"10.0.0.4,02:00:00:00:00:05,,3600,1790000000,1,0,0,eve\x1b[2J\xff,0\n10.0.0.9,02,,1,1,1,0,0,,0\n",
};

static void parse(struct host_names *names, const char *text, size_t size)
{
	char *copy = memcpy(memory_zeroed(1, size + 1), text, size);

	host_names_parse(names, copy, size);
	free(copy);
}

static const char *name_of(const struct host_names *names, const char *text)
{
	const struct host_name *found;
	u32 address[4];

	assert_true(prefix_read_address(text, address));
	found = host_names_find(names, address);
	return found ? found->name : "";
}

TEST(each_kind_of_file_is_read_and_an_earlier_file_has_the_last_word)
{
	static const char *const expected[][2] = {
		{ "10.0.0.1", "ann" }, { "fd00::1", "six" },	   { "10.0.0.2", "bob" },
		{ "fd00::2", "dot" },  { "10.0.0.3", "cat's #1" }, { "10.0.0.4", "eve?[2J?" },
		{ "10.0.0.9", "" },    { "0.0.0.0", "" }
	};
	struct host_names names = {};

	for (size_t i = 0; i < ARRAY_SIZE(files); i++)
		parse(&names, files[i], strlen(files[i]));
	for (size_t i = 0; i < ARRAY_SIZE(expected); i++)
		assert_string_equal(name_of(&names, expected[i][0]), expected[i][1]);
	host_names_free(&names);
}

TEST(any_damage_leaves_only_printable_names_that_can_be_found)
{
	for (int round = 0; round < 4000; round++) {
		const char *file = files[round % ARRAY_SIZE(files)];
		size_t size = random_between(1, strlen(file));
		struct host_names names = {};
		char text[512];

		text_copy(text, sizeof(text), file);
		for (u64 left = random_between(0, 6); left; left--)
			text[random_between(0, size - 1)] =
				(char)(left % 2 ? random_u64() : (u64) "\"\n, \0"[left % 5]);
		parse(&names, text, size);
		LIST_EACH(item, names) {
			struct text clean = text_format("%s", item->name);

			text_make_printable(clean.s);
			assert_true(*clean.s);
			assert_string_equal(item->name, clean.s);
			assert_ptr_equal(host_names_find(&names, item->address), item);
		}
		host_names_free(&names);
	}
}

RUN_TESTS(CASE(each_kind_of_file_is_read_and_an_earlier_file_has_the_last_word),
	  CASE(any_damage_leaves_only_printable_names_that_can_be_found))
