/* SPDX-License-Identifier: GPL-2.0-only */
/* One experiment carried out: its runs, repeated while they are disturbed, and its verdicts. */
#ifndef KNEE_REPRODUCE_TRIAL_H
#define KNEE_REPRODUCE_TRIAL_H

#include "lab/run.h"
#include "reproduce/experiment.h"
#include "scenario/study.h"

struct trial {
	const struct experiment *experiment;
	struct study studies[EXPERIMENT_MAX_SCENARIOS];
	struct evidence evidence;
	struct checks checks;
	size_t repeated; /* runs */
};

/* What all the trials of one command share. */
struct campaign {
	const char *folder;
	u64 remaining_ns; /* of the runs that have not ended */
	u64 deadline_ns;  /* no run is repeated if the rest would then end later; 0: never mind */
	const struct run_observer *view;
	void (*announce)(const struct campaign *campaign, const struct trial *trial,
			 const char *label, bool again);
};

/* Call trial_close even if this fails. */
int trial_open(struct trial *trial, const struct experiment *experiment, bool quick);
void trial_close(struct trial *trial);
u64 trial_length_ns(const struct trial *trial);
size_t trial_run_count(const struct trial *trial);
/* What --quick changed. */
struct text trial_shortening(const struct trial *trial);

/* Runs it into the campaign's folder and judges it. */
int trial_run(struct trial *trial, struct campaign *campaign);
void trial_report(struct trial *trial, struct page *page);
void trial_put_json(const struct trial *trial, struct json_object *object);
size_t trial_count(const struct trial *trial, enum verdict verdict);

#endif
