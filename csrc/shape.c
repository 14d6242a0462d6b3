/* From what the decoder says to what the hand is sent: dead band, latching filter, limits. */
#include "core.h"

#define LATCH_HZ 30.0f    /* `latch` and `leak` are stated at the published filter's tick rate */
#define SNAP 0.02f        /* on the way to rest, less than this is rest */
#define GENTLE_PER_S 0.4f /* the speed at which the hand first follows after a pause */
#define GUIDED_PER_S 1.5f /* and at which it opens, or shows a cue */
#define EASE_IN_S 1.5f
#define EASE_OUT_S 0.05f

/* Paskett et al. 2021: sign(x) max(0, (G |x| - T) / (1 - T)). */
static float dead_band(const struct myo_settings *s, float x, float lowest) {
    float size = myo_clamp((s->gain * myo_abs(x) - s->dead_band) / (1 - s->dead_band), 0, 1);
    return x < 0 ? size * lowest : size;
}

/* Nieveen et al. 2020: small changes are followed slowly, and large ones at once. Without the leak
 * it would also creep back to rest for seconds. */
static float latch(const struct myo *myo, float y, float x) {
    const struct myo_settings *s = myo->s;
    float d = x - y, pull = (s->latch * d * d + s->leak) * LATCH_HZ * myo->tick_s;
    y = pull < s->steadiness ? y + pull / s->steadiness * d : x;
    return x == 0 && myo_abs(y) < SNAP ? 0 : y;
}

static float goal(const struct myo *myo, int o) {
    const struct myo_settings *s = myo->s;
    if (myo->mode == MYO_OPEN)
        return 0;
    if (myo->mode == MYO_SHOW)
        return myo->model->movement[myo->shown].pattern[o] / 100.0f;
    if (s->velocity >> o & 1)
        return myo->outputs[o] + myo->latched[o] * s->speed_per_s * myo->tick_s;
    return myo->latched[o];
}

void myo_shape(struct myo *myo, const float *decoded, bool trusted) {
    const struct myo_settings *s = myo->s;
    bool following = myo->mode == MYO_FOLLOW && trusted && myo->model->flags & MYO_TRAINED;
    bool guided = myo->mode == MYO_OPEN || (myo->mode == MYO_SHOW && trusted);
    float gentle = myo_min(GENTLE_PER_S, s->slew_per_s), ease = myo->ease;
    float speed = following ? gentle + (s->slew_per_s - gentle) * ease * ease * ease
                            : myo_min(GUIDED_PER_S, s->slew_per_s);
    float step = speed * myo->tick_s;
    myo->ease = myo_clamp(ease + myo->tick_s / (following ? EASE_IN_S : -EASE_OUT_S), 0, 1);

    for (int o = 0; o < s->outputs; o++) {
        if (trusted)
            myo->latched[o] =
                latch(myo, myo->latched[o], dead_band(s, decoded[o], myo_lowest(s, o)));
        if (following || guided) {
            float wanted = myo_clamp(goal(myo, o), s->two_way >> o & 1 ? -s->limit : 0, s->limit);
            /* Adding zero turns a negative zero into a plain one. */
            myo->outputs[o] = myo_clamp(wanted, myo->outputs[o] - step, myo->outputs[o] + step) + 0;
        }
        myo->report->decoded[o] = myo_round(10000 * myo->latched[o]);
        myo->report->command[o] = myo_round(10000 * myo->outputs[o]);
    }
}

int myo_drive(void *arena, int mode, int movement) {
    struct myo *myo = arena;
    if (mode < MYO_FOLLOW || mode > MYO_SHOW ||
        (mode == MYO_SHOW && (movement < 0 || movement >= (int)myo->model->movements)))
        return MYO_INVALID;
    if (mode != MYO_FOLLOW)
        myo->ease = 0;
    myo->mode = mode;
    myo->shown = movement;
    return 0;
}
