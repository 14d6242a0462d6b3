/* From the regression's answer to the wearer's intent: which movement, whether, and how hard.
 *
 * A regression on binary cues mixes the three up. It wavers between fingers while a grip is held,
 * and its size says how sure it is more than how hard the wearer pulls. Here it decides only which
 * trained movement is meant, and whether any is. The size comes from the muscles' activity. */
#include "core.h"

#define MISMATCH 0.01f   /* what a wholly wrong output leaves of a movement's likelihood */
#define LEAST_STEP 40.0f /* in percent: the regression is not sure of finer ones */
#define MEMORY_S 1.5f    /* of the evidence, while new frames agree with it */
#define SWITCH_S 0.08f   /* and when they flatly contradict it */
#define PRESENT 0.26f    /* the weight of the newest frame, beside a full memory */
#define RAMP 0.2f        /* from the threshold to where a movement is certain */
#define HYSTERESIS 0.85f /* the part of the threshold that a steady hold takes away */
#define HOLDING_S 0.4f   /* how soon a movement counts as held */
#define LETTING_GO 0.7f  /* activity this far below its recent mean is no longer a hold */
#define RECENT_S 1.0f    /* the time constant of that mean */
#define RELEASE_S 0.06f  /* the activity rises at once, and falls with this time constant */
#define TINY 1e-12f      /* keeps divisors, and what decays, away from zero */

void myo_intent_start(struct myo *myo) {
    struct myo_intent *intent = &myo->intent;
    myo_zero(intent, sizeof *intent);
    for (int m = 0; myo->s->bank_rows && m < (int)myo->model->movements; m++)
        intent->usual[m] = myo_bank_activity(myo->model, m);
    for (int o = 0; o < myo->s->outputs; o++) {
        intent->step[o] = 100;
        for (int m = 0; m < (int)myo->model->movements; m++) {
            float size = myo_abs(myo->model->movement[m].pattern[o]);
            if (size > 0)
                intent->step[o] = myo_clamp(size, LEAST_STEP, intent->step[o]);
        }
    }
}

static float peak_of(const struct myo_settings *s, const int8_t *pattern) {
    float peak = 1;
    for (int o = 0; o < s->outputs; o++)
        peak = myo_max(peak, myo_abs(pattern[o]));
    return peak;
}

static void normalise(float *shares, int count) {
    float sum = 0;
    for (int m = 0; m < count; m++)
        sum += shares[m];
    for (int m = 0; m < count; m++)
        shares[m] /= sum;
}

/* How well one output bears out a pattern. Less than it may be a weaker effort; more than it, by a
 * step that some movement takes, is another movement. */
static float fit(float percent, float pattern, float step) {
    float size = myo_abs(pattern);
    float along = pattern > 0 ? percent : pattern < 0 ? -percent : myo_abs(percent);
    float share = size > 0 && along < size ? along / size : 1 - (along - size) / step;
    return MISMATCH + myo_max(share, 0);
}

/* Each movement's likelihood, with every output as a separate witness. A trained combination thus
 * beats its own fingers when all of them show, and loses to one that shows alone. */
static void match(const struct myo *myo, const float *percent, float *likely) {
    for (int m = 0; m < (int)myo->model->movements; m++) {
        likely[m] = 1;
        for (int o = 0; o < myo->s->outputs; o++)
            likely[m] *= fit(percent[o], myo->model->movement[m].pattern[o], myo->intent.step[o]);
    }
    normalise(likely, (int)myo->model->movements);
}

/* Adds a frame to the evidence, and replaces its likelihoods by the movements' shares. */
static void weigh(struct myo *myo, float weight, float *likely) {
    int count = (int)myo->model->movements;
    float *evidence = myo->intent.evidence, total = TINY, surprise = 0;
    for (int m = 0; m < count; m++)
        total += evidence[m];
    for (int m = 0; m < count; m++)
        surprise += myo_abs(likely[m] - evidence[m] / total) / 2;
    float pace = myo->tick_s * (1 / MEMORY_S + surprise * surprise / SWITCH_S);
    float follow = pace / (1 + pace);
    for (int m = 0; m < count; m++) {
        float news = weight * likely[m] + TINY;
        evidence[m] += follow * (news - evidence[m]);
        likely[m] = evidence[m] + PRESENT * news;
    }
    normalise(likely, count);
}

/* 0 at rest, and 1 when some output is plainly asked for. Holding takes less than starting, but
 * only while the activity keeps up: a light grip is not dropped, and a release is not late. */
static float engagement(struct myo *myo, const float *percent, float peak) {
    struct myo_intent *intent = &myo->intent;
    float resting = 1;
    for (int o = 0; o < myo->s->outputs; o++)
        resting *= myo_max(1 - myo_abs(percent[o]) / peak, 0);
    intent->recent += myo_follow(myo, RECENT_S) * (intent->activity - intent->recent);
    float steady = (intent->activity / intent->recent - LETTING_GO) / (1 - LETTING_GO);
    float threshold = myo->s->threshold * (1 - HYSTERESIS * intent->held * myo_clamp(steady, 0, 1));
    float engaged = myo_clamp((1 - resting - threshold) / RAMP, 0, 1);
    intent->held += myo_follow(myo, HOLDING_S) * (engaged + TINY - intent->held);
    return engaged;
}

void myo_intent(struct myo *myo, float *decoded) {
    const struct myo_settings *s = myo->s;
    const struct myo_model *model = myo->model;
    struct myo_intent *intent = &myo->intent;
    if (s->focus == 0 || !s->bank_rows || !model->movements)
        return;
    float activity = TINY, percent[MYO_MAX_OUTPUTS], shares[MYO_MAX_MOVEMENTS];
    for (int c = 0; c < s->channels; c++)
        activity += myo->lead[c].level;
    intent->activity += myo_follow(myo, RELEASE_S) * (activity - intent->activity);
    intent->activity = myo_max(intent->activity, activity);

    for (int o = 0; o < s->outputs; o++)
        percent[o] = 100 * myo_clamp(decoded[o], myo_lowest(s, o), 1);
    match(myo, percent, shares);
    /* The faint frames of an onset are the least telling, so the strong ones soon outweigh them. */
    weigh(myo, activity * activity, shares);

    float usual = TINY, peak = 0;
    for (int m = 0; m < (int)model->movements; m++) {
        usual += shares[m] * intent->usual[m];
        peak += shares[m] * peak_of(s, model->movement[m].pattern);
    }
    float effort = intent->activity / (s->full_effort * usual);
    float size = myo_min(effort, engagement(myo, percent, peak));
    for (int o = 0; o < s->outputs; o++) {
        float meant = 0;
        for (int m = 0; m < (int)model->movements; m++)
            meant += shares[m] * model->movement[m].pattern[o];
        decoded[o] = s->focus * size * meant / 100 + (1 - s->focus) * decoded[o];
    }
}
