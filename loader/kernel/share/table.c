// SPDX-License-Identifier: GPL-2.0-only
#include "kernel/share/table.h"

#include <bpf/bpf.h>
#include <bpf/libbpf.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "base/memory.h"
#include "base/salt.h"
#include "share/set.h"

bool share_table_of_program(int program_fd, struct share_table *table)
{
	*table = (struct share_table){ NULL, object_open_map_of(program_fd, SHARES_MAP),
				       object_open_map_of(program_fd, SHARE_OWNERS_MAP) };
	if (table->owners_fd >= 0 && object_value_size(table->fd) == sizeof(*table->memory))
		table->memory = object_map_memory(table->fd, sizeof(*table->memory));
	if (table->memory)
		return true;
	if (table->fd >= 0)
		close(table->fd);
	if (table->owners_fd >= 0)
		close(table->owners_fd);
	return false;
}

bool share_table_of(const struct marker *marker, struct share_table *table)
{
	int program = marker_open_full_tree(marker);

	*table = (struct share_table){};
	if (program < 0)
		return false;
	share_table_of_program(program, table);
	close(program);
	return table->memory;
}

bool share_table_find(const struct markers *markers, struct share_table *table)
{
	*table = (struct share_table){};
	LIST_EACH(marker, *markers)
		if (share_table_of(marker, table))
			return true;
	return false;
}

void share_table_close(struct share_table *table)
{
	if (!table->memory)
		return;
	munmap(table->memory, sizeof(*table->memory));
	close(table->fd);
	close(table->owners_fd);
	table->memory = NULL;
}

/* Readers take no lock, and a writer may have begun on the set since it went out of force. */
void share_table_read(const struct share_table *table, struct shares *shares)
{
	u32 generation;

	memset(shares, 0, sizeof(*shares));
	if (!table->memory)
		return;
	do {
		generation = __atomic_load_n(&table->memory->generation, __ATOMIC_ACQUIRE);
		*shares = table->memory->sets[generation & 1];
		__atomic_thread_fence(__ATOMIC_ACQUIRE);
	} while (generation != __atomic_load_n(&table->memory->generation, __ATOMIC_RELAXED));
}

void share_table_read_of(const struct marker *marker, struct shares *shares)
{
	struct share_table table;

	share_table_of(marker, &table);
	share_table_read(&table, shares);
	share_table_close(&table);
}

void share_table_publish(const struct share_table *table, struct shares *shares)
{
	struct shares_table *memory = table->memory;

	if (!memory->generation)
		memory->salt = salt_make();
	for (u32 place = 0; place < SHARES_MAX; place++)
		if (shares->items[place].id == SHARE_NEW_ID)
			shares->items[place].id = ++memory->last_id;
	memory->sets[(memory->generation + 1) & 1] = *shares;
	__atomic_add_fetch(&memory->generation, 1, __ATOMIC_RELEASE);
}

int share_table_lend(struct bpf_object *object, void *context)
{
	const struct share_table *table = context;

	if (!table->memory)
		return 0;
	return bpf_map__reuse_fd(bpf_object__find_map_by_name(object, SHARES_MAP), table->fd) ?:
		       bpf_map__reuse_fd(bpf_object__find_map_by_name(object, SHARE_OWNERS_MAP),
					 table->owners_fd);
}
