// SPDX-License-Identifier: GPL-2.0-only
#include "base/elf_file.h"

#include <gelf.h>
#include <string.h>

struct elf_section elf_file_section(const void *bytes, size_t size, const char *name)
{
	Elf *elf = elf_version(EV_CURRENT) == EV_NONE ? NULL : elf_memory((char *)bytes, size);
	struct elf_section found = {};
	Elf_Scn *section = NULL;
	size_t strings = 0;
	GElf_Shdr header;

	elf_getshdrstrndx(elf, &strings);
	while ((section = elf_nextscn(elf, section)) && gelf_getshdr(section, &header)) {
		const char *own = elf_strptr(elf, strings, header.sh_name);

		if (own && !strcmp(own, name) && header.sh_type == SHT_PROGBITS &&
		    header.sh_offset <= size && header.sh_size <= size - header.sh_offset)
			found = (struct elf_section){ header.sh_offset, header.sh_size };
	}
	elf_end(elf);
	return found;
}
