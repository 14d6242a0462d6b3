/* Notices a saturated or loose electrode before its signal has moved the hand far.
 *
 * Samples are judged against the last calibration. From the first suspect tick the outputs wait; if
 * suspicion lasts it becomes a fault, which ends once the channel has looked well for a while.
 * The outputs wait on until the fault has left the window, or it would loosen a grip kept up. */
#include "core.h"

#define FAULT_AFTER_S 0.03f
#define RINGING_S 0.2f       /* of the filters, after a fault has ended */
#define STILL_AFTER_S 0.045f /* live samples repeat too, but not for this long */
#define HUM_AFTER_S 0.024f   /* and muscles pass for a sine wave, but not for this long */
#define HUM_RATE_HZ 200.0f   /* samples are averaged down to about this, to listen for hum */
#define HUM_IMPURITY 0.15f   /* of its size, by which hum may differ from a sine wave */
#define WILD 8.0f            /* times the scale: more than any muscle gives */
#define BUSY 0.15f           /* of the scale: a muscle that cannot fall silent at once */
#define HEADROOM 0.03f       /* of the converter's range: amplifiers saturate short of its rails */

/* One channel's samples of one tick. */
struct glance {
    float before, low, high, steps;
    int at_top, at_bottom;
};

static float swing_of(const struct glance *seen) {
    return myo_max(seen->high, seen->before) - myo_min(seen->low, seen->before);
}

/* An open input picks up the mains, which would pass for effort, or once notched for rest. Three
 * steps in a row of a sine wave obey a + c = 2 cos(w) b, even if it is aliased. Hum that the
 * calibration heard too is no fault. */
static bool hums(const struct myo *myo, int c, const float *x, int frames) {
    const struct myo_channel *channel = &myo->tuned->channel[c];
    struct myo_hum *hum = &myo->lead[c].hum;
    int block = (int)myo_max(myo->stream.rate_hz / HUM_RATE_HZ, 1);
    float block_s = (float)block / myo->stream.rate_hz;
    float at_50 = 2 * myo_cos_turns(50 * block_s), at_60 = 2 * myo_cos_turns(60 * block_s);
    float loud = myo_max(channel->scale, 4 * (float)block * channel->wiggle);
    for (; frames > 0; frames--, x += myo->s->channels) {
        hum->sum += *x;
        if (++hum->count < block)
            continue;
        float mean = hum->sum / (float)block, step = mean - hum->mean;
        float outer = step + hum->steps[1], inner = hum->steps[0];
        float size = myo_max(myo_abs(step), myo_abs(inner));
        float miss = myo_min(myo_abs(outer - at_50 * inner), myo_abs(outer - at_60 * inner));
        hum->heard_s = size > loud && miss < HUM_IMPURITY * size ? hum->heard_s + block_s : 0;
        hum->steps[1] = inner;
        hum->steps[0] = step;
        hum->mean = mean;
        hum->sum = hum->count = 0;
    }
    return hum->heard_s > HUM_AFTER_S;
}

static bool on_a_rail(const struct myo *myo, float scale, const struct glance *seen, int frames) {
    float low = myo->stream.clip_low, high = myo->stream.clip_high;
    float near = myo_min(HEADROOM * (high - low), scale);
    /* Many envelope sensors rest on the lower rail, and that is no fault. */
    if (!myo->s->raw)
        return 2 * seen->at_top >= frames || seen->low > high - near;
    return 2 * (seen->at_top + seen->at_bottom) >= frames || seen->low > high - near ||
           seen->high < low + near;
}

static bool raw_is_loose(const struct myo_channel *channel, struct myo_lead *lead,
                         const struct glance *seen, bool stuck) {
    float swing = swing_of(seen);
    /* A coarse converter can be still at rest, so there only a sudden silence counts. */
    if (lead->still_s == 0)
        lead->sudden =
            swing > channel->scale || lead->level > BUSY + 2 * channel->rest * lead->per_scale;
    return (stuck && (channel->wiggle > 0 || lead->sudden)) || swing > 4 * WILD * channel->scale;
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
    bool raw = myo->s->raw;
    bool humming = myo->stream.rate_hz >= HUM_RATE_HZ / 2 && hums(myo, c, x, frames);
    /* An envelope that died while nobody watched counts as having just come from rest. */
    float last = lead->watched ? lead->last : raw ? *x : channel->floor + channel->rest;
    lead->watched = true;
    struct glance seen = {last, *x, *x, 0, 0, 0};
    for (int i = 0; i < frames; i++, x += myo->s->channels) {
        seen.at_top += *x >= myo->stream.clip_high;
        seen.at_bottom += *x <= myo->stream.clip_low;
        seen.steps += myo_abs(*x - last);
        seen.high = myo_max(seen.high, *x);
        seen.low = myo_min(seen.low, *x);
        last = *x;
    }
    /* Raw EMG never stands still; an open input may leave the converter's own noise. */
    float noise = raw ? 0.1f * myo_min(channel->wiggle, channel->rest) * (float)frames : 0;
    lead->still_s = seen.steps <= noise ? lead->still_s + (float)frames / myo->stream.rate_hz : 0;
    bool stuck = lead->still_s > STILL_AFTER_S;

    bool railed = on_a_rail(myo, channel->scale, &seen, frames);
    bool loose = !railed && (raw ? raw_is_loose : envelope_is_loose)(channel, lead, &seen, stuck);
    /* A leap that no muscle makes spoils the whole window, so it is a fault however brief. */
    if ((railed || loose) && swing_of(&seen) * lead->per_scale > WILD * (lead->level + BUSY))
        lead->suspect_s = FAULT_AFTER_S;
    return railed ? MYO_SATURATED : loose || humming ? MYO_LOOSE : 0;
}

int myo_watch(struct myo *myo, const float *samples, int frames) {
    int faults = 0;
    for (int c = myo->s->channels - 1; c >= 0; c--) {
        struct myo_lead *lead = &myo->lead[c];
        /* A calibration has to see faulty channels, to name them. */
        if (lead->per_scale == 0 || myo->stage == MYO_CALIBRATING) {
            lead->suspect_s = lead->settling_s = lead->fault = 0;
            lead->watched = false;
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
            lead->settling_s = lead->fault ? RINGING_S + myo->s->window_ms / 1000
                                           : myo_max(lead->settling_s - passed, 0);
        }
        if (lead->fault)
            myo->report->fault_channel = c;
        faults |= lead->fault | (myo_tainted(lead) ? MYO_SUSPECT : 0);
    }
    return faults;
}
