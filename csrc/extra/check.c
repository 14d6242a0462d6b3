/* Checks a recipe, whatever its origin. Nothing runs on one that has not passed. */
#include "recipe.h"

static bool input_valid(const struct myo_input *input, int channels) {
    return input->feature < MYO_FEATURE_KINDS && input->channel < channels &&
           input->minus < channels && input->part < MYO_AR_ORDER;
}

/* `room` is the bytes from the layer's start to the notes. */
static bool layer_valid(const struct myo_layer *layer, int room, int inputs) {
    if (room < (int)sizeof *layer || layer->inputs != inputs || layer->outputs < 1 ||
        layer->outputs > MYO_MAX_UNITS || layer->taps < 1 || layer->taps > MYO_MAX_TAPS ||
        layer->feedback > 1 || layer->activation > MYO_TANH)
        return false;
    int weights = layer->outputs * myo_layer_width(layer);
    if (weights > (room - (int)sizeof *layer) / 4)
        return false;
    for (int i = 0; i < weights; i++)
        if (!(myo_abs(layer->weights[i]) <= MYO_LARGEST))
            return false;
    return myo_layer_stable(layer);
}

int myo_extra_measure(const void *bytes, int length, int channels, int outputs) {
    const struct myo_recipe *recipe = bytes;
    int room = length - (int)sizeof *recipe;
    if ((uintptr_t)bytes % 4 || room < 0 || recipe->notes_bytes > (uint32_t)room ||
        recipe->inputs < 1 || recipe->inputs > MYO_MAX_INPUTS || recipe->layers > MYO_MAX_LAYERS ||
        !myo_within(recipe->step_ms, 0, 1000) || !myo_within(recipe->threshold, 0, 10) ||
        !myo_within(recipe->drift, 0, 1e4f) || !myo_within(recipe->jump, 1e-15f, 1))
        return MYO_CORRUPT;
    int values = (int)recipe->inputs, floats = (int)sizeof(struct myo_running) / 4 + values;
    room -= (int)recipe->notes_bytes + values * (int)sizeof *recipe->input;
    for (int i = 0; i < values; i++) {
        if (room < 0 || !input_valid(&recipe->input[i], channels))
            return MYO_CORRUPT;
        floats += recipe->input[i].feature == MYO_BAYESIAN ? MYO_BINS : 0;
    }
    const struct myo_layer *layer = myo_first_layer(recipe);
    for (uint32_t k = 0; k < recipe->layers; k++) {
        if (!layer_valid(layer, room, values))
            return MYO_CORRUPT;
        values = layer->outputs;
        floats += myo_layer_floats(layer);
        const struct myo_layer *next = myo_next_layer(layer);
        room -= (int)((const char *)next - (const char *)layer);
        layer = next;
    }
    return room || (recipe->layers && values != outputs) ? MYO_CORRUPT : floats;
}

int myo_extra_check(const void *image) {
    const struct myo_model *model = image;
    const struct myo_settings *s = &model->settings.is;
    const struct myo_recipe *recipe = myo_recipe_of(model);
    if (myo_extra_measure(recipe, s->recipe_bytes, s->channels, s->outputs) != s->recipe_floats)
        return MYO_CORRUPT;
    if (myo_fitted(s))
        return 0;
    /* What a lesson learns from goes into the core's frame; `ridge` adds a constant to it. */
    int inputs = (int)recipe->inputs;
    bool fits = !recipe->layers && s->tail == inputs * (s->trace_ms > 0 ? 2 : 1) &&
                (s->decoder != MYO_RIDGE || s->features > s->tail);
    return fits ? 0 : MYO_CORRUPT;
}
