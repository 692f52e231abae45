// SPDX-License-Identifier: GPL-2.0-only
#include "top/diagnosis.h"

#include <math.h>
#include <string.h>

#include "base/units.h"

/* CoDel's target: a shorter queue is not worth mending. */
#define TOLERABLE_QUEUE_MS 5
/* Less than a packet in ten seconds. */
#define NEGLIGIBLE_BPS 1000
#define NOTABLE_SHARE 0.25
/* Of marks or losses. The means decay, and never quite return to 0. */
#define NOTABLE_RATE 1e-5
/* More than a shaper needs to hold a few flows. */
#define HEAVY_LOSS 0.02

#define SAY(...) text_append(out->s, sizeof(out->s), __VA_ARGS__)

static void say_ending(struct diagnosis *out, const struct flow_sample *flow)
{
	static const char *const endings[] = {
		[TRACE_FIN] = "It closed in good order",
		[TRACE_RESET] = "The peer reset it",
		[TRACE_ABORTED] = "This end gave it up",
		[TRACE_TIMEOUT] = "It timed out",
		[TRACE_REFUSED] = "The peer refused it",
		[TRACE_UNREACHABLE] = "The peer could not be reached, and it ended",
	};

	SAY("%s", endings[flow->trace.ending]);
	if (flow->trace.start_ns)
		SAY(" after %.3f s", sample_duration_s(flow));
	SAY(", with %llu bytes sent and %llu received, and a mean RTT of %.2f ms.",
	    flow->bytes_acked, flow->trace.bytes_received, flow->trace.mean_rtt_us / 1e3);
}

/* Any limit that has had a quarter of the time, with the chief one first. The application is none.
 */
static size_t find_limits(const struct flow_sample *flow, enum limit limits[LIMIT_KINDS])
{
	enum limit chief = limit_chief(&flow->trace.limits);
	size_t count = 0;

	if (chief != LIMIT_APP)
		limits[count++] = chief;
	for (enum limit limit = LIMIT_CWND; limit < LIMIT_KINDS; limit++)
		if (limit != chief && sample_limit_share(flow, limit) >= NOTABLE_SHARE)
			limits[count++] = limit;
	return count;
}

static void say_limit(struct diagnosis *out, const struct flow_sample *flow, enum limit limit)
{
	const char *verb = *out->s ? "also holds it back" : "holds it back";

	if (limit == LIMIT_RWND)
		SAY("The receiver's window of %sB %s: the program there should read faster, or have a larger buffer (SO_RCVBUF, tcp_rmem). ",
		    units_brief(flow->trace.rwnd_bytes).s, verb);
	else if (limit == LIMIT_SNDBUF)
		SAY("The send buffer of %sB %s: raise SO_SNDBUF if the program sets it, and otherwise net.ipv4.tcp_wmem. ",
		    units_brief(flow->trace.sndbuf_bytes).s, verb);
	else
		SAY("The congestion window %s. ", verb);
}

/* What the flow meets on its way. */
struct hindrance {
	double queue_ms, loss, marks; /* each 0 if it is not worth a word */
};

static double notable(double rate)
{
	return rate >= NOTABLE_RATE ? rate : 0;
}

static struct hindrance hindrance_of(const struct flow_sample *flow, const struct track *track)
{
	double queue_ms = sample_queue_delay_ms(flow);

	return (struct hindrance){ queue_ms > TOLERABLE_QUEUE_MS ? queue_ms : 0,
				   track->acked_per_s > 0 ?
					   notable(track->retrans_per_s / track->acked_per_s) :
					   0,
				   notable(history_mark_rate(track)) };
}

/* Returns how many causes it has named. */
static size_t say_causes(struct diagnosis *out, struct hindrance met)
{
	struct text causes[3];
	size_t count = 0;

	if (met.queue_ms > 0)
		causes[count++] = text_format("a link's queue adds %.0f ms", met.queue_ms);
	if (met.marks > 0)
		causes[count++] = text_format("a full link marks %.2g%% of its packets",
					      fmin(100 * met.marks, 99));
	if (met.loss > 0)
		causes[count++] =
			text_format("%.2g%% of its packets are lost", fmin(100 * met.loss, 99));
	for (size_t i = 0; i < count; i++)
		SAY("%s%s", !i ? "On its way " : i + 1 < count ? ", " : ", and ", causes[i].s);
	SAY("%s", count ? ". " : "");
	return count;
}

/* Marks come from a link that already keeps its queue short, and so do a shaper's drops. */
static void say_remedies(struct diagnosis *out, const struct flow_sample *flow,
			 struct hindrance met, bool shaped)
{
	bool is_managed = shaped || met.marks > 0;
	bool minds_loss = met.loss > 0 && !strstr(flow->cc, "bbr");

	if (met.queue_ms > 0 && !is_managed)
		SAY("`knee shape` before that link would cut the queue. ");
	if (minds_loss && (!is_managed || met.loss >= HEAVY_LOSS))
		SAY("Loss slows a controller such as bbr less. ");
	else if (met.loss > 0 && met.queue_ms <= 0 && !is_managed)
		SAY("A larger buffer there would lose less. ");
	else if (is_managed)
		SAY("Only a faster link, or a larger share of it, will help. ");
}

/* Of a flow that sends. */
static void say_path(struct diagnosis *out, const struct flow_sample *flow,
		     const struct track *track, bool shaped)
{
	bool by_window = limit_chief(&flow->trace.limits) == LIMIT_CWND;
	struct hindrance met = hindrance_of(flow, track);

	if (by_window && flow->in_flight && track->rate_bps < NEGLIGIBLE_BPS && flow->retrans)
		SAY("Nothing is getting through, so check the path and its filters.");
	else if (say_causes(out, met) && by_window)
		say_remedies(out, flow, met, shaped);
	else if (by_window)
		SAY("It meets no loss and hardly a queue, so it is still growing, or paced at what the path carries.");
}

struct diagnosis diagnosis_of(const struct flow_sample *flow, const struct track *track,
			      bool shaped)
{
	struct diagnosis diagnosis = {}, *out = &diagnosis;
	bool by_app = limit_chief(&flow->trace.limits) == LIMIT_APP;
	enum limit limits[LIMIT_KINDS];
	size_t count = find_limits(flow, limits);

	if (!sample_is_traced(flow))
		return diagnosis;
	if (flow->trace.ending) {
		say_ending(out, flow);
	} else if (by_app &&
		   (!track || fmax(track->rate_bps, track->received_bps) < NEGLIGIBLE_BPS)) {
		SAY("It is idle: neither end has anything to send.");
	} else if (by_app && history_is_receiving(track)) {
		SAY("It mostly receives, and only the sender can tell what holds it back, so run `knee top` there.");
	} else {
		if (by_app)
			SAY("The application holds it back: it writes less than the network would carry. ");
		for (size_t i = 0; i < count; i++)
			say_limit(out, flow, limits[i]);
		if (track)
			say_path(out, flow, track, shaped);
	}
	text_trim(out->s);
	return diagnosis;
}
