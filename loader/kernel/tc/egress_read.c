// SPDX-License-Identifier: GPL-2.0-only
#include "kernel/tc/egress_read.h"

#include <linux/if_ether.h>
#include <string.h>

#include "base/memory.h"
#include "kernel/host/netlink.h"
#include "knee/framing.h"
#include "knee/mark/arrival.h"

/* Ethernet's preamble, checksum and gap, which take time on a wire and are in no packet. */
#define ETHERNET_FRAMING_BYTES 24
/* Rates within this share of each other count as the same, since tc rounds them. */
#define SAME_RATE_Q32 Q32(1.02)
#define PPPOE_BYTES 8
#define SENTENCE_SIZE 512

int egress_read(const struct link *link, struct egress *egress)
{
	*egress = (struct egress){ *link, .speed_bps = netlink_speed_bps(link) };
	return shaper_read(link, &egress->shaper);
}

/* knee's own queues follow the marker, and not the other way round. */
u64 egress_hash(const struct egress *egress)
{
	u64 parts[] = { egress->shaper.own ?: memory_hash(&egress->shaper, SHAPER_NUMBERS_SIZE),
			egress->link.mtu, egress->speed_bps };

	return memory_hash(parts, sizeof(parts));
}

static void put_clamped(struct settings *settings, const struct algorithm *algorithm,
			const char *name, u64 value)
{
	const struct param *param = algorithm_param(algorithm, name);

	if (param)
		settings_put(settings, algorithm, name,
			     param->choices ? value : clamp_u64(value, param->min, param->max));
}

static bool is_wanting(const struct algorithm *algorithm, const struct settings *given,
		       const char *name)
{
	const struct param *param = algorithm_param(algorithm, name);

	return param && !settings_has(given, param);
}

/* A virtual device's speed is a label, and no limit. */
static bool wire_limits(const struct egress *egress)
{
	return !*egress->link.kind && egress->speed_bps &&
	       (!egress->shaper.rate_bps || egress->speed_bps < egress->shaper.rate_bps);
}

int egress_put_rate(const struct egress *egress, const struct algorithm *algorithm,
		    const struct settings *given, struct settings *defaults)
{
	bool wire = wire_limits(egress);
	u64 rate_bps = wire ? egress->speed_bps : egress->shaper.rate_bps ?: egress->speed_bps;

	if (!is_wanting(algorithm, given, "rate"))
		return 0;
	if (settings_are_auto(given, algorithm)) {
		put_clamped(defaults, algorithm, "rate",
			    egress->shaper.own ?
				    egress->shaper.rate_bps :
				    settings_get(given, algorithm_param(algorithm, "max_rate")));
		return 0;
	}
	if (!rate_bps)
		return fail_usage(
			"it has no shaper and tells no speed; give its rate, as in `--rate 30mbit` or `rate = 30mbit`");
	put_clamped(defaults, algorithm, "rate", rate_bps);
	put_clamped(defaults, algorithm, "overhead",
		    wire && egress->link.header_bytes ? ETHERNET_FRAMING_BYTES :
							egress->shaper.overhead_bytes);
	return 0;
}

/* Beyond an Ethernet frame: for ATM, LLC, SNAP and AAL5's trailer (RFC 2684); for PTM, the frame's
 * checksum and its own four bytes; for DOCSIS, the checksum. PPPoE is in the frame, or else it is
 * under a PPP device. */
void egress_put_overhead(const struct egress *egress, const struct algorithm *algorithm,
			 const struct settings *given, struct settings *defaults)
{
	static const u64 usual_bytes[KNEE_FRAMINGS] = { 0, 18, 8, 4 };
	const struct link *link = &egress->link;
	u64 framing =
		is_wanting(algorithm, given, "framing") || !algorithm_param(algorithm, "framing") ?
			KNEE_FRAMING_NONE :
			settings_get(given, algorithm_param(algorithm, "framing"));

	if (framing != KNEE_FRAMING_NONE && framing < KNEE_FRAMINGS)
		put_clamped(defaults, algorithm, "overhead",
			    usual_bytes[framing] + ETH_HLEN - link->header_bytes +
				    (strcmp(link->kind, "ppp") ? 0 : PPPOE_BYTES));
}

int egress_put_defaults(const struct egress *egress, const struct algorithm *algorithm,
			const struct settings *given, struct settings *defaults)
{
	put_clamped(defaults, algorithm, "size", egress->link.mtu + egress->link.header_bytes);
	put_clamped(defaults, algorithm, "buffer", egress->shaper.buffer_bytes);
	put_clamped(defaults, algorithm, "overhead", egress->shaper.overhead_bytes);
	put_clamped(defaults, algorithm, "framing", egress->shaper.framing);
	if (egress_put_rate(egress, algorithm, given, defaults))
		return -1;
	egress_put_overhead(egress, algorithm, given, defaults);
	return 0;
}

static struct text origin_of(const struct egress *egress, const char *name, bool framed)
{
	const struct shaper *shaper = &egress->shaper;

	if (!strcmp(name, "size"))
		return text_format("the MTU");
	if (!strcmp(name, "buffer"))
		return shaper->buffer_from;
	if (shaper->rate_bps && !wire_limits(egress) && !(framed && !strcmp(name, "overhead")))
		return text_format("the shaper, %s", shaper->rate_from.s);
	return text_format("%s", !strcmp(name, "rate") ? "the link's speed" : "the link's framing");
}

void egress_tell_assumed(const struct egress *egress, const struct instance *instance,
			 const struct settings *given, egress_note *note, void *context)
{
	const struct algorithm *algorithm = instance->algorithm;
	char sentence[SENTENCE_SIZE] = "";
	struct settings defaults = {};

	egress_put_defaults(egress, algorithm, given, &defaults);
	for (const struct param *param = algorithm->params; param->name; param++) {
		u64 value = instance->control->params[param->index];

		if (!param->automatic || !value || settings_has(given, param) ||
		    (settings_are_auto(given, algorithm) &&
		     text_has_word("rate buffer", param->name)))
			continue;
		text_append(sentence, sizeof(sentence), "%s%s=%s (%s)",
			    *sentence ? ", " : text_format("%s assumes ", algorithm->name).s,
			    param->name, param_format(param, value).s,
			    settings_get(&defaults, param) == value ?
				    origin_of(egress, param->name,
					      settings_has(given,
							   algorithm_param(algorithm, "framing")))
					    .s :
				    "as it was set");
	}
	if (*sentence)
		note(context, sentence);
}

#define TELL(...)                                                     \
	do {                                                          \
		char sentence[SENTENCE_SIZE] = "";                    \
                                                                      \
		text_append(sentence, sizeof(sentence), __VA_ARGS__); \
		note(context, sentence);                              \
	} while (0)

static void tell_of_rate(const struct egress *egress, u64 rate_bps, bool drops, egress_note *note,
			 void *context)
{
	struct text label = netlink_link_label(&egress->link);
	const char *name = label.s;
	u64 limit_bps = wire_limits(egress) ? egress->speed_bps : egress->shaper.rate_bps;
	struct text rate = units_format(UNIT_RATE, rate_bps);
	bool unlimited = !limit_bps || limit_bps > q32_mul(rate_bps, SAME_RATE_Q32);

	if (unlimited && drops)
		TELL("%s has no queue at %s, so bursts pass at once and flows may fall short of it; add --shape",
		     name, rate.s);
	else if (unlimited)
		TELL("nothing on %s limits traffic to %s: marks hold knee_scalable and knee_decbit to it, but not UDP or other controllers; --shape limits all",
		     name, rate.s);
	else if (rate_bps > q32_mul(limit_bps, SAME_RATE_Q32))
		TELL("%s carries only %s, so its queue fills before the marker sees %s; leave out the rate to take that one",
		     name, units_format(UNIT_RATE, limit_bps).s, rate.s);
	if (egress->shaper.classes > 1)
		TELL("%s has %llu HTB classes, and the marker takes all their traffic for one queue",
		     name, egress->shaper.classes);
}

static void tell_of_kernel(const struct egress *egress, const struct instance *instance,
			   egress_note *note, void *context)
{
	const struct algorithm *algorithm = instance->algorithm;
	u32 conntrack = instance->control->conntrack;

	if (algorithm->rates_sources && conntrack != KNEE_CONNTRACK_CALLED)
		TELL("%s cannot tell hosts behind NAT apart, since %s", algorithm->name,
		     conntrack == KNEE_CONNTRACK_ABSENT ?
			     "conntrack is not loaded; if NAT comes later, repeat this" :
			     "this kernel does not let BPF ask conntrack (CONFIG_DEBUG_INFO_BTF_MODULES)");
	if (algorithm->tree_objects[KNEE_TREE_FULL] && egress->shaper.own &&
	    !instance->control->tree)
		TELL("all flows on %s wait in one FIFO, since this kernel lets no program read a queue's length, as under lockdown",
		     netlink_link_label(&egress->link).s);
}

void egress_tell_pitfalls(const struct egress *egress, const struct instance *instance,
			  egress_note *note, void *context)
{
	const struct algorithm *algorithm = instance->algorithm;
	const struct link *link = &egress->link;
	u64 rate_bps = ((const struct knee_link_params *)instance->control->params)->rate_bps;

	tell_of_kernel(egress, instance, note, context);
	if (link->ingress_of)
		TELL("what %s receives now skips netfilter's ingress hook, and so nft's flowtables",
		     link->name);
	if (!link->up)
		TELL("%s is down, so no traffic passes until it is up", link->name);
	if (text_has_word("bridge openvswitch", link->kind))
		TELL("%s is a bridge, and bridged packets never pass its egress; to see them, mark its ports (%s)",
		     link->name, netlink_port_names(link).s);
	if (rate_bps && !instance->control->params[KNEE_AUTO_PARAM])
		tell_of_rate(egress, rate_bps, algorithm->sorts, note, context);
	if (algorithm->tree_objects[KNEE_TREE_DUAL] && !egress->shaper.own)
		TELL("dualq has its two queues only with --shape; without them L4S packets wait behind classic ones");
	if (text_has_word("vq avq decbit", algorithm->name))
		TELL("%s suits only knee_scalable and knee_decbit: it starves cubic with ECN, and flows without ECN starve the others; for mixed traffic use fair",
		     algorithm->name);
}
