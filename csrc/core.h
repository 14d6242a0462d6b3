/* What lies in the arena, and the stages' calls to one another. Not for use outside csrc/. */
#ifndef MYO_CORE_H
#define MYO_CORE_H

#include "model.h"
#include "ridge.h"

#define MYO_MAX_FILTERS 3
#define MYO_CAPTURE_ROWS 148  /* frames kept of one repetition */
#define MYO_SURVEY_LEVELS 512 /* levels kept of rest, and of effort, for each channel */
#define MYO_MAX_FRAME (2 * MYO_MAX_CHANNELS + MYO_MAX_TAIL)

struct myo_biquad {
    float b0, b1, b2, a1, a2;
};

/* What health.c keeps of a channel to tell hum by: means of blocks, and the steps between. */
struct myo_hum {
    float sum, mean, steps[2], heard_s;
    int count;
};

/* One electrode's running state. */
struct myo_lead {
    float last;                      /* the newest finite sample */
    float delay[MYO_MAX_FILTERS][2]; /* of its filters */
    float offset, per_scale;         /* per_scale is 0 for a dropped channel */
    float sum, squares;       /* of this tick: its samples, and their squares once conditioned */
    float rms, level;         /* over the window: as measured, and as a share of the scale */
    float suspect_s, still_s; /* how long it has looked faulty, and has not moved */
    float settling_s;         /* until the filters and the window have forgotten its last fault */
    struct myo_hum hum;
    bool started, watched, cut_off, sudden;
    uint8_t fault;
};

/* One electrode's tallies during a calibration. */
struct myo_survey {
    float levels[2][MYO_SURVEY_LEVELS]; /* at rest, and in effort */
    float first, last, steps, repeats, clipped;
    float block[6];        /* sums of x, x^2, and x times cosine and sine at 50 and at 60 Hz */
    float variance, mains; /* summed over the blocks */
};

struct myo_calibration {
    int kept[2], stride[2], skipped[2];
    int frames, rest_frames, block_frames, blocks, measured;
    bool effort_found;
    struct myo_survey survey[];
};

/* The repetition being captured: a little rest, the cue, and the rest after it. */
struct myo_capture {
    void *rows;
    float *activity; /* of each row, when judged; twice as long, the second half to sort in */
    int count, stride, skipped;
    int movement; /* or MYO_REST until its cue comes */
    int cue_first, cue_end;
    float after_s;
    bool graded;
};

struct myo_intent {
    float usual[MYO_MAX_MOVEMENTS];    /* each movement's activity when it was taught */
    float evidence[MYO_MAX_MOVEMENTS]; /* that it is the one being made */
    float step[MYO_MAX_OUTPUTS];       /* the least that a movement asks of each output */
    float activity, recent;            /* the sum of the levels, and its slow mean */
    float held;                        /* rises to 1 as a movement goes on */
};

enum myo_stage {
    MYO_IDLE,
    MYO_CALIBRATING,
    MYO_PLANNING,   /* a lesson, taking its movements */
    MYO_SHARING,    /* making room in the bank for new ones */
    MYO_REHEARSING, /* learning what the bank holds, while the cues run */
    MYO_SOLVING,
    MYO_ASSESSING,
    MYO_SEALING,
    MYO_READY,
};

struct myo_lesson {
    struct myo_ridge ridge;
    uint32_t taught, renewed, rehearsed; /* sets of movements */
    int movement, row;                   /* where the stage has got to */
    int filed;                           /* rows of a judged repetition in the bank so far, or -1 */
    bool fresh, unlearned;               /* unlearned: a frame waits, in a model with no bank */
    float errors[2][3];                  /* weight, and squares before and after: others, lesson */
    struct myo_capture capture;
};

/* The last window of conditioned samples: a ring for each channel, then room for one more. */
struct myo_history {
    float *samples;
    int length, at;
};

/* Where extra/ attaches. It is all zeros for a model with no recipe. */
struct myo;
struct myo_extra {
    int (*tick)(struct myo *myo, int frames, float *decoded); /* returns myo_fault bits */
    void (*expand)(struct myo *myo, const float *tail);       /* in place of Fourier features */
    void *state;
    struct myo_history history;
};

struct myo {
    struct myo_stream stream;
    float tick_s;
    struct myo_kernels kernels;
    struct myo_model *model, *draft;
    const struct myo_model *tuned; /* whichever of the two scales the channels */
    const struct myo_settings *s;
    float *outputs;
    struct myo_report *report;

    struct myo_biquad filter[MYO_MAX_FILTERS];
    int filters;
    struct myo_lead *lead;

    float *window; /* for each of the last ticks: its frames, then each channel's squares */
    int window_ticks, window_at;
    float *frame, *omega, *z;
    struct myo_extra extra;
    struct myo_intent intent;

    int mode, shown;
    float ease; /* 0 after a pause, rising to 1 */
    float latched[MYO_MAX_OUTPUTS];

    int stage, cue, refusal, sealed;
    bool finished;
    int8_t targets[MYO_MAX_OUTPUTS];
    struct myo_calibration *calibration; /* shares its memory with the lesson's factor */
    struct myo_lesson lesson;
};

/* condition.c */
void myo_condition_start(struct myo *myo);
void myo_condition_tune(struct myo *myo, const struct myo_model *model);
int myo_condition(struct myo *myo, const float *samples, int frames);

/* health.c. Looks before conditioning has seen the samples, and returns myo_fault bits. */
#define MYO_SUSPECT 8 /* not yet a fault, but the outputs wait */
int myo_watch(struct myo *myo, const float *samples, int frames);

/* features.c */
void myo_features(struct myo *myo, int frames);
void myo_frame_pack(const struct myo *myo, uint8_t *packed);
void myo_frame_unpack(const struct myo *myo, const uint8_t *packed, float *frame);
float myo_packed_level(const struct myo_settings *s, float packed);

/* fourier.c */
int myo_fourier_floats(const struct myo_settings *s);
void myo_fourier_start(struct myo *myo);
void myo_expand(struct myo *myo, const float *frame);
void myo_predict(const struct myo *myo, const struct myo_model *model, float *decoded);

/* intent.c. Start it anew whenever the model in use changes. */
void myo_intent_start(struct myo *myo);
void myo_intent(struct myo *myo, float *decoded);

/* shape.c */
void myo_shape(struct myo *myo, const float *decoded, bool trusted);

/* calibrate.c */
void myo_calibration_observe(struct myo *myo, const float *samples, int frames);
bool myo_calibration_work(struct myo *myo);
void myo_calibration_apply(struct myo_model *model);

/* gate.c */
void myo_capture_reset(struct myo *myo);
void myo_capture(struct myo *myo);
int myo_gate(struct myo *myo);

/* bank.c */
struct myo_row *myo_bank_row(struct myo_model *model, int movement, int index);
bool myo_bank_share(struct myo_model *model, int movement);
void myo_bank_fade(struct myo_model *model, int movement);
void myo_bank_match(struct myo_model *model, int movement, uint32_t others);
void myo_bank_add(struct myo_model *model, int movement, const struct myo_row *row);
float myo_bank_activity(struct myo_model *model, int movement);

/* draft.c */
int myo_draft_open(struct myo *myo, int stage);

/* lesson.c */
void myo_lesson_observe(struct myo *myo);
bool myo_lesson_work(struct myo *myo);

/* How far a low-pass filter with this time constant moves toward its input in a tick. */
static inline float myo_follow(const struct myo *myo, float time_s) {
    return myo->tick_s / (time_s + myo->tick_s);
}

/* Whether a channel's level may show a fault and not the muscle. What remembers must skip it. */
static inline bool myo_tainted(const struct myo_lead *lead) {
    return lead->suspect_s + lead->settling_s > 0;
}

/* The least that an output's decoder can ask for. */
static inline float myo_lowest(const struct myo_settings *s, int output) {
    return (s->two_way | s->velocity) >> output & 1 ? -1.0f : 0.0f;
}

#endif
