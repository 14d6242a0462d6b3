/* Notices a saturated or loose electrode before its signal has moved the hand far.
 *
 * Samples are judged against the last calibration. From the first suspect tick the outputs wait; if
 * suspicion lasts it becomes a fault, which ends once the channel has looked well for a while. */
#include "core.h"

#define FAULT_AFTER_S 0.03f
#define STILL_AFTER_S                                                                              \
    0.045f         /* live samples repeat too, so stillness is suspect only after this             \
                    */
#define WILD 8.0f  /* times the scale: an open input that picks up the mains */
#define BUSY 0.15f /* of the scale: a muscle that cannot fall silent at once */

/* One channel's samples of one tick. */
struct glance {
    float before, low, high, steps;
    int at_top, at_bottom;
};

static bool raw_is_loose(const struct myo_channel *channel, struct myo_lead *lead,
                         const struct glance *seen, bool stuck) {
    /* A coarse converter can be still at rest, so there only a sudden silence counts. */
    if (lead->still_s == 0)
        lead->sudden = lead->level > BUSY + 2 * channel->rest * lead->per_scale;
    return (stuck && (channel->wiggle > 0 || lead->sudden)) ||
           (seen->high - seen->low) * lead->per_scale > 4 * WILD;
}

static bool envelope_is_loose(const struct myo_channel *channel, struct myo_lead *lead,
                              const struct glance *seen, bool stuck) {
    /* A live sensor stays above `dead`, or comes down to it smoothly: a wearer may relax more than
     * they did while calibrating. So what counts below it is how the signal got there. */
    float half = myo_abs(channel->floor) / 2, dead = channel->floor - half;
    float margin = 2 * channel->rest + 0.02f * channel->scale;
    float busy = channel->floor + margin + BUSY * channel->scale;
    if (seen->high > dead)
        lead->cut_off = false;
    else if (seen->before > busy || (seen->before > dead && seen->high < dead - margin))
        lead->cut_off = true;
    if (lead->still_s == 0)
        lead->sudden = half > 0 && seen->low < half / 4 && seen->before - seen->low > half;
    bool frozen = channel->wiggle > 0 ? stuck && seen->low >= channel->floor
                                      : lead->still_s > 2 * STILL_AFTER_S && seen->low > busy;
    return lead->cut_off || (stuck && lead->sudden) || frozen ||
           (seen->low - channel->floor) * lead->per_scale > WILD;
}

static int examine(const struct myo *myo, int c, const float *x, int frames) {
    const struct myo_channel *channel = &myo->tuned->channel[c];
    struct myo_lead *lead = &myo->lead[c];
    float last = lead->started ? lead->last : *x;
    struct glance seen = {last, *x, *x, 0, 0, 0};
    for (int i = 0; i < frames; i++, x += myo->s->channels) {
        seen.at_top += *x >= myo->stream.clip_high;
        seen.at_bottom += *x <= myo->stream.clip_low;
        seen.steps += myo_abs(*x - last);
        seen.high = myo_max(seen.high, *x);
        seen.low = myo_min(seen.low, *x);
        last = *x;
    }
    bool raw = myo->s->raw;
    /* Raw EMG never stands still; an open input may leave the converter's own noise. */
    float noise = raw ? 0.1f * myo_min(channel->wiggle, channel->rest) * (float)frames : 0;
    lead->still_s = seen.steps <= noise ? lead->still_s + (float)frames / myo->stream.rate_hz : 0;
    bool stuck = lead->still_s > STILL_AFTER_S;

    /* Many envelope sensors rest on the lower rail, and that is no fault. */
    if (2 * (seen.at_top + (raw ? seen.at_bottom : 0)) >= frames)
        return MYO_SATURATED;
    return (raw ? raw_is_loose : envelope_is_loose)(channel, lead, &seen, stuck) ? MYO_LOOSE : 0;
}

int myo_watch(struct myo *myo, const float *samples, int frames) {
    int faults = 0;
    for (int c = myo->s->channels - 1; c >= 0; c--) {
        struct myo_lead *lead = &myo->lead[c];
        /* A calibration has to see faulty channels, to name them. */
        if (lead->per_scale == 0 || myo->stage == MYO_CALIBRATING) {
            lead->suspect_s = lead->fault = 0;
            continue;
        }
        if (frames) {
            int seen = examine(myo, c, samples + c, frames);
            float passed = (float)frames / myo->stream.rate_hz;
            lead->suspect_s =
                myo_clamp(lead->suspect_s + (seen ? passed : -passed / 2), 0, FAULT_AFTER_S);
            if (seen && !lead->fault && lead->suspect_s > 0.99f * FAULT_AFTER_S)
                lead->fault = (uint8_t)seen;
            if (lead->suspect_s == 0)
                lead->fault = 0;
        }
        if (lead->fault)
            myo->report->fault_channel = c;
        faults |= lead->fault | (lead->suspect_s > 0 ? MYO_SUSPECT : 0);
    }
    return faults;
}
