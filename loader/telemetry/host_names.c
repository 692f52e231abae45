// SPDX-License-Identifier: GPL-2.0-only
#include "telemetry/host_names.h"

#include <ifaddrs.h>
#include <netinet/in.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/file.h"
#include "base/memory.h"
#include "base/prefix.h"

#define PERIOD_NS (10 * NS_PER_S)
#define MOST_FILE_BYTES (32U << 20)
#define BYTE_ORDER_MARK "\xef\xbb\xbf"
#define BLANKS " \t"
/* A line of dnsmasq's has the lease's end, the client, the address and the name. */
#define MOST_WORDS 4

/* The last two are OpenWrt's. */
static const char *const usual_paths[] = {
	"/etc/hosts",
	"/var/lib/misc/dnsmasq.leases",
	"/var/lib/dhcp/dhcpd.leases",
	"/var/lib/kea/kea-leases4.csv",
	"/var/lib/kea/kea-leases6.csv",
	"/tmp/dhcp.leases",
	"/tmp/hosts/odhcpd",
};

struct reading {
	struct host_names *names;
	char lease[INET6_ADDRSTRLEN]; /* ISC: the address of the block that is open */
	size_t name_column;	      /* Kea: once the heading has come */
	u32 line;
};

/* Lists of blocked sites give thousands of names to 0.0.0.0 and to loopback. */
static bool is_host(const u32 address[4])
{
	u32 first_byte = ntohl(address[3]) >> 24;

	return prefix_is_v4(address) ? first_byte && first_byte != IN_LOOPBACKNET :
				       address[0] || address[1] || address[2];
}

static struct host_name *add(struct host_names *names, const u32 address[4], const char *name,
			     u32 rank)
{
	struct host_name *item = LIST_ADD(names);

	memcpy(item->address, address, sizeof(item->address));
	item->rank = rank;
	text_copy(item->name, sizeof(item->name), name);
	text_make_printable(item->name);
	return item;
}

/* In a hosts file the first line counts, and among leases the last. */
static void take(const struct reading *reading, const char *text, const char *name, bool is_lease)
{
	u32 address[4];

	if (*name && strcmp(name, "*") != 0 && prefix_read_address(text, address) &&
	    is_host(address))
		add(reading->names, address, name, is_lease ? ~reading->line : reading->line);
}

static void read_kea_row(struct reading *reading, char *row)
{
	const char *address = strsep(&row, ","), *cell;

	for (size_t column = 1; (cell = strsep(&row, ",")); column++)
		if (column == reading->name_column && strcmp(address, "address") != 0)
			take(reading, address, cell, true);
		else if (!strcmp(address, "address") && !strcmp(cell, "hostname"))
			reading->name_column = column;
}

static void read_line(struct reading *reading, char *line)
{
	char *quote = strchr(line, '"'), *end = strrchr(line, '"');
	const char *words[MOST_WORDS];

	if (reading->name_column || text_starts_with(line, "address,")) {
		read_kea_row(reading, line);
		return;
	}
	if (quote != end && text_starts_with(line + strspn(line, BLANKS), "client-hostname")) {
		*end = '\0';
		take(reading, reading->lease, quote + 1, true);
		return;
	}
	line[strcspn(line, "#")] = '\0';
	for (size_t i = 0; i < MOST_WORDS; i++)
		words[i] = strtok_r(line, BLANKS, &line) ?: "";
	if (!strcmp(words[0], "lease") || !strcmp(words[0], "}"))
		text_copy(reading->lease, sizeof(reading->lease), words[1]);
	else if (!words[0][strspn(words[0], "0123456789")])
		take(reading, words[2], words[3], true);
	else
		take(reading, words[0], words[1], false);
}

static int compare_addresses(const void *a, const void *b)
{
	return memcmp(a, b, sizeof(((struct host_name *)0)->address));
}

static int compare(const void *a, const void *b)
{
	const struct host_name *left = a, *right = b;

	return compare_addresses(a, b) ?: (left->rank > right->rank) - (left->rank < right->rank);
}

/* Leaves one name for each address, in order, and with a rank that no later name has. */
static void settle(struct host_names *names)
{
	size_t kept = 0;

	if (names->count)
		qsort(names->items, names->count, sizeof(*names->items), compare);
	for (size_t i = 0; i < names->count; i++) {
		if (kept && !compare_addresses(&names->items[kept - 1], &names->items[i]))
			continue;
		names->items[kept] = names->items[i];
		names->items[kept++].rank = 0;
	}
	if (kept < names->count)
		memset(&names->items[kept], 0, (names->count - kept) * sizeof(*names->items));
	names->count = kept;
}

void host_names_parse(struct host_names *names, char *text, size_t size)
{
	struct reading reading = { names };
	char *line;

	for (size_t i = 0; i < size; i++)
		if (!text[i])
			text[i] = '?';
	if (text_starts_with(text, BYTE_ORDER_MARK))
		text += strlen(BYTE_ORDER_MARK);
	while ((line = strsep(&text, "\r\n"))) {
		reading.line++;
		read_line(&reading, line);
	}
	settle(names);
}

static int read_file(struct host_names *names, const char *path)
{
	size_t size;
	char *text = file_require_regular(path) ? NULL : file_read(path, MOST_FILE_BYTES, &size);

	if (!text)
		return -1;
	host_names_parse(names, text, size);
	free(text);
	return 0;
}

static void add_own_addresses(struct host_names *names)
{
	char name[HOST_NAME_SIZE] = "";
	struct ifaddrs *all = NULL;

	gethostname(name, sizeof(name) - 1);
	getifaddrs(&all);
	for (const struct ifaddrs *at = all; at; at = at->ifa_next) {
		u32 address[4] = { 0, 0, htonl(0xffff) };

		if (at->ifa_addr && at->ifa_addr->sa_family == AF_INET)
			address[3] = ((const struct sockaddr_in *)at->ifa_addr)->sin_addr.s_addr;
		else if (at->ifa_addr && at->ifa_addr->sa_family == AF_INET6)
			memcpy(address, &((const struct sockaddr_in6 *)at->ifa_addr)->sin6_addr,
			       sizeof(address));
		if (is_host(address))
			add(names, address, name, 0)->is_own = true;
	}
	freeifaddrs(all);
	settle(names);
}

/* Anyone can make a file in /tmp. */
static bool is_usual_file(const char *path)
{
	struct stat status;

	return !lstat(path, &status) &&
	       (!text_starts_with(path, "/tmp/") || (S_ISREG(status.st_mode) && !status.st_uid));
}

/* A server that rewrites its leases may take the file away for a moment. */
int host_names_refresh(struct host_names *names)
{
	bool first = !names->read_ns;

	if (!first && clock_now_ns() < names->read_ns + PERIOD_NS)
		return 0;
	host_names_free(names);
	names->read_ns = clock_now_ns();
	add_own_addresses(names);
	if (names->path && read_file(names, names->path) && first)
		return -1;
	for (size_t i = 0; i < ARRAY_SIZE(usual_paths); i++)
		if (is_usual_file(usual_paths[i]))
			read_file(names, usual_paths[i]);
	return 0;
}

const struct host_name *host_names_find(const struct host_names *names, const u32 address[4])
{
	return names->count ? bsearch(address, names->items, names->count, sizeof(*names->items),
				      compare_addresses) :
			      NULL;
}

void host_names_free(struct host_names *names)
{
	free(names->items);
	names->items = NULL;
	names->count = 0;
}
