// SPDX-License-Identifier: GPL-2.0-only
/* Whatever the encoding, a sheet holds only printable UTF-8, in the order of its lines. */
#include "base/sheet.h"
#include "fuzz/fuzz.h"

static void check(const struct sheet *sheet)
{
	for (size_t i = 0; i < sheet->sections.count; i++) {
		require_printable(sheet->sections.items[i].kind);
		require_printable(sheet->sections.items[i].label);
	}
	for (size_t i = 0; i < sheet->entries.count; i++) {
		const struct sheet_entry *entry = &sheet->entries.items[i];

		require_printable(entry->key);
		require_printable(entry->value);
		require(!strpbrk(entry->key, "ABCDEFGHIJKLMNOPQRSTUVWXYZ") &&
				!strstr(entry->key, "  "),
			"'%s'", entry->key);
		require(entry->section < sheet->sections.count &&
				entry->line > sheet->sections.items[entry->section].line &&
				(!i || entry->line > entry[-1].line),
			"'%s' on line %d", entry->key, entry->line);
	}
}

int LLVMFuzzerTestOneInput(const char *bytes, size_t size)
{
	struct sheet sheet;

	if (sheet_parse(&sheet, "x.ini", bytes, size))
		require_refusal();
	else
		check(&sheet);
	sheet_free(&sheet);
	return 0;
}
