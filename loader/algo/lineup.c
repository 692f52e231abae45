// SPDX-License-Identifier: GPL-2.0-only
#include "algo/lineup.h"

#include <string.h>
#include <strings.h>

int lineup_parse(const char *text, struct lineup *lineup)
{
	*lineup = (struct lineup){};
	if (!strcasecmp(text, "none"))
		return 0;
	do {
		size_t length = strcspn(text, "+,");
		struct text name = text_format("%.*s", (int)length, text);
		const struct algorithm *algorithm = catalog_find(KNEE_MARKER, text_trim(name.s));

		if (!algorithm)
			return -1;
		if (lineup->roles[algorithm->role])
			return fail_usage("%s and %s cannot stand on one interface; choose one",
					  lineup->roles[algorithm->role]->name, algorithm->name);
		lineup->roles[algorithm->role] = algorithm;
		text += length;
	} while (*text++);
	return 0;
}

struct text lineup_format(const struct lineup *lineup, const char *none)
{
	struct text text = {};

	EACH_IN_LINEUP(algorithm, lineup)
		text_append(text.s, sizeof(text.s), "%s%s", *text.s ? "+" : "", algorithm->name);
	return *text.s ? text : text_format("%s", none);
}

bool lineup_is_empty(const struct lineup *lineup)
{
	return !memcmp(lineup, &(struct lineup){}, sizeof(*lineup));
}

bool lineup_has(const struct lineup *lineup, const struct algorithm *algorithm)
{
	return algorithm && lineup->roles[algorithm->role] == algorithm;
}
