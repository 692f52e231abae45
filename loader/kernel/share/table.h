/* SPDX-License-Identifier: GPL-2.0-only */
/* The table of knee/shares.h, which is reached through a marker that has it. */
#ifndef KNEE_KERNEL_SHARE_TABLE_H
#define KNEE_KERNEL_SHARE_TABLE_H

#include "kernel/tc/marker.h"
#include "knee/shares.h"

struct share_table {
	struct shares_table *memory; /* NULL while it is closed */
	int fd, owners_fd;
};

/* Each returns whether there is one. */
bool share_table_of_program(int program_fd, struct share_table *table);
bool share_table_of(const struct marker *marker, struct share_table *table);
/* That of the namespace whose markers these are. */
bool share_table_find(const struct markers *markers, struct share_table *table);
void share_table_close(struct share_table *table);

/* A closed table has no shares. */
void share_table_read(const struct share_table *table, struct shares *shares);
/* Finds the table, reads it and closes it. */
void share_table_read_of(const struct marker *marker, struct shares *shares);
/* Gives the new shares their ids, and puts the set in force in one step. Needs host_lock. */
void share_table_publish(const struct share_table *table, struct shares *shares);
/* For object_edits: the object is to have this table's maps, unless that is closed. */
int share_table_lend(struct bpf_object *object, void *table);

#endif
