// SPDX-License-Identifier: GPL-2.0-only
/* The metrics of shares. Their names are the user's own and few, so the labels are bounded. */
#include <stdlib.h>

#include "base/clock.h"
#include "base/memory.h"
#include "kernel/share/table.h"
#include "kernel/share/use.h"
#include "share/set.h"
#include "telemetry/exposition.h"
#include "telemetry/metrics.h"

/* One share in one direction of one interface. */
struct row {
	struct text labels;
	struct share_use use;
	u64 weight, limit_bytes_per_s;
};

struct rows {
	struct row *items;
	size_t count;
};

/* clang-format off */
#define AT(member) offsetof(struct row, member)
static const struct figure figures[] = {
	{ AT(use.bytes), { "knee_share_bytes_total", "What a share was let send or receive, on the wire." } },
	{ AT(use.seen), { "knee_share_seen_segments_total", "Its segments that reached the marker." } },
	{ AT(use.marked), { "knee_share_marked_segments_total", "Those on which the marker set CE." } },
	{ AT(use.dropped), { "knee_share_dropped_segments_total", "Those that the marker dropped." } },
	{ AT(weight), { "knee_share_weight", "The weight of each of its sources; 0 for background." } },
};

static const struct family limits = { "knee_share_limit_bytes_per_second", "The limit of each of its sources; absent if it has none." };
static const struct family waits = { "knee_share_wait_seconds", "The wait that each of its segments found in its flow's queue." };
/* clang-format on */

static struct row *add_row(struct rows *rows, const struct marker *marker, const char *name,
			   const struct share_use *use)
{
	struct row *row = LIST_ADD(rows);

	row->labels = text_format(
		"%s,%s,%s", exposition_label("interface", marker->link.name).s,
		exposition_label("direction", marker->link.ingress_of ? "down" : "up").s,
		exposition_label("share", name).s);
	row->use = *use;
	return row;
}

static void add_rows(struct rows *rows, const struct marker *marker)
{
	struct share_use uses[SHARE_USES];
	struct shares shares;

	share_table_read_of(marker, &shares);
	if (!use_read_shares(marker, &shares, uses))
		return;
	add_row(rows, marker, SHARE_NAME_OTHER, &uses[SHARE_USE_OTHER])->weight = 1;
	add_row(rows, marker, SHARE_NAME_NICE, &uses[SHARE_USE_NICE]);
	EACH_SHARE(share, &shares) {
		struct row *row;

		if (share->owner == KNEE_OWNER_EXEC)
			continue;
		row = add_row(rows, marker, share->name, &uses[shares_place(&shares, share)]);
		row->weight = share->background ? 0 : share->weight;
		row->limit_bytes_per_s = share->limit_bps[marker->link.ingress_of != 0] / 8;
	}
}

void metrics_write_shares(const struct markers *markers, FILE *out)
{
	struct rows rows = {};

	LIST_EACH(marker, *markers)
		if (marker_has_full_tree(marker))
			add_rows(&rows, marker);
	for (size_t i = 0; i < ARRAY_SIZE(figures); i++) {
		exposition_header(out, &figures[i].family, NULL);
		LIST_EACH(row, rows)
			fprintf(out, "%s{%s} %llu\n", figures[i].family.name, row->labels.s,
				figure_in(&figures[i], row));
	}
	exposition_header(out, &limits, NULL);
	LIST_EACH(row, rows)
		if (row->limit_bytes_per_s)
			fprintf(out, "%s{%s} %llu\n", limits.name, row->labels.s,
				row->limit_bytes_per_s);
	exposition_header(out, &waits, "histogram");
	LIST_EACH(row, rows)
		exposition_waits(out, waits.name, row->labels, row->use.waits,
				 clock_seconds(row->use.wait_sum_ns));
	free(rows.items);
}
