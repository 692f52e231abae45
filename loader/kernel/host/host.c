// SPDX-License-Identifier: GPL-2.0-only
#include "kernel/host/host.h"

#include <errno.h>
#include <fcntl.h>
#include <linux/capability.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/utsname.h>
#include <unistd.h>

#include "base/text.h"
#include "knee/description.h"

#define BTF_PATH "/sys/kernel/btf/vmlinux"

int host_require_privilege(void)
{
	struct __user_cap_header_struct header = { .version = _LINUX_CAPABILITY_VERSION_3 };
	struct __user_cap_data_struct data[_LINUX_CAPABILITY_U32S_3] = {};
	/* Finding a map by its id takes CAP_SYS_ADMIN, which also stands in for CAP_BPF. */
	u32 needed = CAP_TO_MASK(CAP_SYS_ADMIN) | CAP_TO_MASK(CAP_NET_ADMIN);

	if (syscall(SYS_capget, &header, data) || (data[0].effective & needed) != needed)
		return fail("this needs root (CAP_SYS_ADMIN and CAP_NET_ADMIN); run it with sudo");
	return 0;
}

int host_require_btf(void)
{
	struct stat status;

	if (stat(BTF_PATH, &status) || !S_ISREG(status.st_mode))
		return fail("the kernel shows no BTF at " BTF_PATH
			    "; mount /sys, or boot a kernel with CONFIG_DEBUG_INFO_BTF=y");
	return 0;
}

int host_read_sysctl(const char *path, char *value, size_t size)
{
	int fd = open(text_format("/proc/sys/%s", path).s, O_RDONLY | O_CLOEXEC);
	ssize_t length = fd < 0 ? -1 : read(fd, value, size - 1);
	int code = errno;

	if (fd >= 0)
		close(fd);
	value[length < 0 ? 0 : length] = '\0';
	value[strcspn(value, "\n")] = '\0';
	return length < 0 ? fail_code(code, "cannot read /proc/sys/%s", path) : 0;
}

int host_write_sysctl(const char *path, const char *value)
{
	int fd = open(text_format("/proc/sys/%s", path).s, O_WRONLY | O_CLOEXEC);
	ssize_t length = fd < 0 ? -1 : write(fd, value, strlen(value));
	int code = errno;

	if (fd >= 0)
		close(fd);
	return length < 0 ? fail_code(code, "cannot write /proc/sys/%s", path) : 0;
}

bool host_has_conntrack(void)
{
	return !access("/proc/sys/net/netfilter/nf_conntrack_max", F_OK);
}

bool host_defaults_to(const char *controller)
{
	char name[64];

	return !host_read_sysctl(HOST_DEFAULT_CONTROLLER, name, sizeof(name)) &&
	       !strcmp(name, controller);
}

bool host_has_controller(const char *name)
{
	char available[2048];

	return !host_read_sysctl(HOST_AVAILABLE_CONTROLLERS, available, sizeof(available)) &&
	       text_has_word(available, name);
}

/* Choosing one is the only test that also loads its module. Returns 0, or an errno value. */
static int try_controller(const char *name)
{
	int fd = socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0), code = 0;

	if (strlen(name) >= KNEE_NAME_SIZE)
		code = ENOENT;
	else if (setsockopt(fd, IPPROTO_TCP, TCP_CONGESTION, name, (socklen_t)strlen(name)))
		code = errno;
	close(fd);
	return code;
}

bool host_offers_controller(const char *name)
{
	return !try_controller(name);
}

/* The kernel asks for the module tcp_NAME. Each line of this list begins with a module's path. */
static bool has_module_for(const char *controller)
{
	struct text module = text_format("/tcp_%s.ko", controller);
	struct utsname system = {};
	bool found = false;
	char line[4096];
	FILE *list;

	uname(&system);
	list = fopen(text_format("/lib/modules/%s/modules.dep", system.release).s, "re");
	while (list && !found && fgets(line, sizeof(line), list))
		found = strstr(line, module.s);
	if (list)
		fclose(list);
	return found;
}

/* Another user gets EPERM for one that the kernel has, and cannot make it load a module. */
bool host_can_load_controller(const char *name)
{
	int code = try_controller(name);

	return !code || code == EPERM || (host_require_privilege() && has_module_for(name));
}

int host_refuse_controller_among(const char *names)
{
	char available[512] = "", unknown[512];

	text_copy(unknown, sizeof(unknown), error_text());
	host_read_sysctl(HOST_AVAILABLE_CONTROLLERS, available, sizeof(available));
	return fail_usage("%s, or from the kernel's: %s", unknown, names ?: available);
}

int host_refuse_controller(void)
{
	return host_refuse_controller_among(NULL);
}

/* A row of the table begins with the interface, and its eighth column is the mask. */
struct text host_default_interface(void)
{
	FILE *table = fopen("/proc/thread-self/net/route", "re");
	char row[256], name[16], mask[9];
	struct text found = {};

	while (table && !*found.s && fgets(row, sizeof(row), table))
		if (sscanf(row, "%15s %*s %*s %*s %*s %*s %*s %8s", name, mask) == 2 &&
		    !strcmp(mask, "00000000"))
			found = text_format("%s", name);
	if (table)
		fclose(table);
	return found;
}
