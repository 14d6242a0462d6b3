/* Notices a saturated or loose electrode before its signal has moved the hand far.
 *
 * A sample is judged against the last calibration. From the first suspect tick the outputs wait; if
 * suspicion lasts it becomes a fault, which ends when the channel has looked well for as long. */
#include "core.h"

#define FAULT_AFTER_S 0.04f
#define STILL_AFTER_S 0.035f /* live samples repeat too, so stillness is suspect only after this   \
                              */
#define STILL_SAMPLES 6
#define WILD 8.0f  /* times the scale: an open input that picks up the mains */
#define BUSY 0.15f /* of the scale: a muscle that cannot fall silent at once */

static int examine(const struct myo *myo, int c, const float *x, int frames) {
    const struct myo_channel *channel = &myo->tuned->channel[c];
    const struct myo_stream *stream = &myo->stream;
    struct myo_lead *lead = &myo->lead[c];
    bool raw = myo->s->raw;
    /* Many envelope sensors rest on the lower rail, and that is no fault. */
    float margin = 2 * channel->rest + 0.02f * channel->scale;
    bool rests_above_rail = raw || channel->floor - margin > stream->clip_low;
    float last = lead->started ? lead->last : *x, steps = 0, high = *x, low = *x;
    int clipped = 0;
    for (int i = 0; i < frames; i++, x += myo->s->channels) {
        clipped += *x >= stream->clip_high || (rests_above_rail && *x <= stream->clip_low);
        /* An envelope is smoothed, so only a broken lead takes it from effort to nothing. */
        float was = last - channel->floor, is = *x - channel->floor;
        if (!raw && (was > BUSY * channel->scale + margin || lead->cut_off))
            lead->cut_off = is < (lead->cut_off ? margin : 0.03f * was);
        steps += myo_abs(*x - last);
        high = myo_max(high, *x);
        low = myo_min(low, *x);
        last = *x;
    }

    bool still = steps <= (raw ? 0.1f * channel->wiggle * (float)frames : 0);
    if (raw && lead->still_s == 0)
        lead->cut_off = still && lead->level > BUSY + 2 * channel->rest * lead->per_scale;
    lead->still_s = still ? lead->still_s + (float)frames / stream->rate_hz : 0;
    bool stuck = lead->still_s > myo_max(STILL_AFTER_S, (STILL_SAMPLES - 0.5f) / stream->rate_hz);

    if (2 * clipped >= frames)
        return MYO_SATURATED;
    if (stuck && (channel->wiggle > 0 || lead->cut_off))
        return MYO_LOOSE;
    if (raw)
        return (high - low) * lead->per_scale > 4 * WILD ? MYO_LOOSE : 0;
    bool sunk = high < channel->floor / 2 - margin && channel->floor > 0;
    return lead->cut_off || sunk || (low - channel->floor) * lead->per_scale > WILD ? MYO_LOOSE : 0;
}

int myo_watch(struct myo *myo, const float *samples, int frames) {
    int faults = 0;
    /* A calibration has to see faulty channels, to name them. */
    for (int c = myo->s->channels - 1; c >= 0; c--) {
        struct myo_lead *lead = &myo->lead[c];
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
