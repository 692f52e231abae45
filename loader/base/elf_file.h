/* SPDX-License-Identifier: GPL-2.0-only */
/* The sections of an object file in memory. */
#ifndef KNEE_BASE_ELF_FILE_H
#define KNEE_BASE_ELF_FILE_H

#include <stddef.h>

struct elf_section {
	size_t offset;
	size_t size;
};

/* It lies within the bytes. Its size is 0 if there is none of that name, or they are not ELF. */
struct elf_section elf_file_section(const void *bytes, size_t size, const char *name);

#endif
