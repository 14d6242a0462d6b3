/* Random Fourier features (Gijsberts et al. 2014): z = sqrt(2 / D) cos(omega . frame + phase),
 * whose dot products approach the kernel exp(-gamma |a - b|^2). Predictions are linear in them. */
#include "core.h"

static int blocks(const struct myo_settings *s) {
    return s->decoder == MYO_RFF ? (s->features + MYO_BLOCK - 1) / MYO_BLOCK : 0;
}

int myo_fourier_floats(const struct myo_settings *s) {
    return blocks(s) * MYO_BLOCK * (1 + myo_learned_size(s));
}

/* Whole numbers alone, so that a seed gives the same features on every platform. */
static uint32_t draw(uint32_t key, int feature, int index) {
    return myo_hash(key + (uint32_t)feature * 4096 + (uint32_t)index);
}

/* The sum of twelve uniform bytes is close to normal, with a deviation of 256. */
static float normal(uint32_t key, int feature, int input) {
    int sum = -6 * 255;
    for (int k = 0; k < 3; k++) {
        uint32_t bytes = draw(key, feature, 1 + 3 * input + k);
        sum += (int)((bytes & 255) + (bytes >> 8 & 255) + (bytes >> 16 & 255) + (bytes >> 24));
    }
    return (float)sum / 256;
}

/* Takes a part of their mean from a feature's frequencies for the channels. The kernel then cares
 * less how strong a frame is, and as much as before how its channels compare. */
static void favour_contrast(const struct myo_settings *s, float *frequencies) {
    float sum = 0;
    for (int c = 0; c < s->channels; c++)
        sum += frequencies[c * MYO_BLOCK];
    for (int c = 0; c < s->channels; c++)
        frequencies[c * MYO_BLOCK] -= s->contrast * sum / (float)s->channels;
}

void myo_fourier_start(struct myo *myo) {
    const struct myo_settings *s = myo->s;
    uint32_t key = myo_hash((uint32_t)s->seed + 1);
    /* Squared distances grow with the number of channels, and the kernel's width with them. */
    float crowding = s->gamma_channels ? (float)s->channels / (float)s->gamma_channels : 1;
    float turns = myo_sqrt(2 * s->gamma / crowding) / 6.28318531f;
    int inputs = myo_learned_size(s);
    for (int f = 0; blocks(s) && f < s->features; f++) {
        float *column = myo->omega + f / MYO_BLOCK * MYO_BLOCK * (1 + inputs) + f % MYO_BLOCK;
        column[0] = (float)(draw(key, f, 0) >> 8) / 16777216;
        for (int i = 0; i < inputs; i++)
            column[(1 + i) * MYO_BLOCK] = turns * normal(key, f, i);
        for (int i = 0; !s->tail && i < inputs; i += s->channels)
            favour_contrast(s, &column[(1 + i) * MYO_BLOCK]);
    }
}

void myo_expand(struct myo *myo, const float *frame) {
    const struct myo_settings *s = myo->s;
    int inputs = myo_learned_size(s);
    frame += myo_frame_size(s) - inputs;
    if (myo->extra.expand) {
        myo->extra.expand(myo, frame);
        return;
    }
    float amplitude = myo_sqrt(2 / (float)s->features);
    myo->kernels.fourier(myo->omega, blocks(s), frame, inputs, amplitude, myo->z);
    for (int f = s->features; f < myo_inputs(s); f++)
        myo->z[f] = 0;
}

void myo_predict(const struct myo *myo, const struct myo_model *model, float *decoded) {
    myo->kernels.dots(myo_weights(model), myo->s->outputs, myo->z, myo_inputs(myo->s), decoded);
}
