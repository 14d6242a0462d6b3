/* Captures one repetition, and decides what each of its frames shows.
 *
 * The cue is not the movement: people start late and let go early. Learning the cue as it stands
 * teaches that rest means a little of every finger. So frames are judged against the repetition's
 * own activity, and those that contradict their cue are left out or relabelled. */
#include "core.h"

#define CAPTURE_HZ 25.0f
#define WEIGHT_HZ 50.0f /* a second of frames weighs this much, whatever their spacing */
#define BEFORE_ROWS 32  /* of rest kept ahead of a cue */
#define AFTER_S 3.0f
#define FEWEST_ROWS 4
#define SILENT 0.15f    /* of the way from rest to the repetition's activity */
#define LEAST_EFFORT 10 /* the rise of some channel, in steps of a packed frame */

void myo_capture_reset(struct myo *myo) {
    struct myo_capture *capture = &myo->lesson.capture;
    capture->count = capture->skipped = capture->cue_first = capture->cue_end = 0;
    capture->stride = myo_round(myo_max(myo->stream.tick_hz / CAPTURE_HZ, 1));
    capture->movement = MYO_REST;
    capture->after_s = 0;
    capture->graded = false;
}

/* Keeps rows first, first + step, ... */
static void thin(struct myo *myo, int first, int step) {
    struct myo_capture *capture = &myo->lesson.capture;
    int kept = 0;
    for (int i = first; i < capture->count; i += step, kept++) {
        myo_copy(myo_row_at(myo->s, capture->rows, kept), myo_row_at(myo->s, capture->rows, i),
                 myo_row_bytes(myo->s));
        capture->activity[kept] = capture->activity[i];
    }
    capture->count = kept;
}

void myo_capture(struct myo *myo) {
    const struct myo_settings *s = myo->s;
    struct myo_capture *capture = &myo->lesson.capture;
    bool cued = myo->cue >= 0;
    if (cued && capture->movement == MYO_REST) {
        capture->movement = myo->cue;
        capture->cue_first = capture->cue_end = capture->count;
    }
    if (!cued && capture->movement != MYO_REST)
        capture->after_s += myo->tick_s;
    if (capture->after_s > AFTER_S || ++capture->skipped < capture->stride)
        return;
    capture->skipped = 0;

    if (capture->movement == MYO_REST && capture->count == BEFORE_ROWS)
        thin(myo, 1, 1);
    if (capture->count == MYO_CAPTURE_ROWS) {
        thin(myo, 0, 2);
        capture->stride *= 2;
        capture->cue_first = (capture->cue_first + 1) / 2;
        capture->cue_end = (capture->cue_end + 1) / 2;
    }
    struct myo_row *row = myo_row_at(s, capture->rows, capture->count);
    myo_zero(row, myo_row_bytes(s));
    row->fresh = 1;
    myo_frame_pack(myo, row->frame);
    for (int o = 0; o < s->outputs; o++)
        myo_row_targets(s, row)[o] = myo->targets[o];
    float activity = 0;
    for (int c = 0; c < s->channels; c++)
        activity += myo->lead[c].level;
    capture->activity[capture->count++] = activity;
    if (cued)
        capture->cue_end = capture->count;
}

static bool under_cue(const struct myo_capture *capture, int i) {
    return i >= capture->cue_first && i < capture->cue_end;
}

/* A quantile of the activity under the cue, or outside it. */
static float activity(struct myo_capture *capture, bool cued, float share) {
    float *values = capture->activity + MYO_CAPTURE_ROWS;
    int count = 0;
    for (int i = 0; i < capture->count; i++)
        if (under_cue(capture, i) == cued)
            values[count++] = capture->activity[i];
    return myo_quantile(values, count, share);
}

/* Whether some channel is plainly higher in the busier half of the cue than in the quieter half of
 * the rest around it. A cue with no rest around it is compared with silence. */
static bool shows_effort(struct myo *myo) {
    struct myo_capture *capture = &myo->lesson.capture;
    float middle[2] = {activity(capture, false, 0.5f), activity(capture, true, 0.5f)};
    int sums[2][MYO_MAX_CHANNELS], counts[2] = {0, 0};
    myo_zero(sums, sizeof sums);
    for (int i = 0; i < capture->count; i++) {
        bool cued = under_cue(capture, i);
        if (cued ? capture->activity[i] >= middle[1] : capture->activity[i] <= middle[0]) {
            const uint8_t *frame = myo_row_at(myo->s, capture->rows, i)->frame;
            for (int c = 0; c < myo->s->channels; c++)
                sums[cued][c] += frame[c];
            counts[cued]++;
        }
    }
    for (int c = 0; c < myo->s->channels; c++)
        if (sums[1][c] / counts[1] - (counts[0] ? sums[0][c] / counts[0] : 0) >= LEAST_EFFORT)
            return true;
    return false;
}

int myo_gate(struct myo *myo) {
    const struct myo_settings *s = myo->s;
    struct myo_capture *capture = &myo->lesson.capture;
    if (capture->cue_end - capture->cue_first < FEWEST_ROWS || !shows_effort(myo))
        return MYO_NO_EFFORT;
    float quiet = activity(capture, false, 0.25f);
    float range = myo_max(activity(capture, true, 0.75f) - quiet, 1e-6f);
    float weight = MYO_WEIGHT_UNIT * WEIGHT_HZ * myo->tick_s * (float)capture->stride;
    for (int i = 0; i < capture->count; i++) {
        struct myo_row *row = myo_row_at(s, capture->rows, i);
        row->weight = (uint16_t)myo_round(myo_min(weight, UINT16_MAX));
        float share = (capture->activity[i] - quiet) / range;
        if (s->gate == 0 || capture->graded || under_cue(capture, i) == (share >= s->gate))
            continue;
        if (under_cue(capture, i) && share < SILENT * s->gate / 0.4f)
            for (int o = 0; o < s->outputs; o++)
                myo_row_targets(s, row)[o] = 0;
        else
            row->weight = 0;
    }
    return 0;
}
