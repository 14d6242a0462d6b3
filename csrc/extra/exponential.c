/* The exponential, for the Bayesian envelope, the log detector and tanh. */
#include "recipe.h"

#define REACH 50.0f /* keeps products of the result with probabilities from becoming denormal */

/* e^x = 2^n e^r with |r| <= ln 2 / 2, and e^r from its series. */
float myo_exp(float x) {
    x = myo_clamp(x, -REACH, REACH);
    int n = myo_round(x * 1.44269504f);
    float r = x - 0.69314718f * (float)n;
    union myo_bits power = {.whole = (uint32_t)(n + 127) << 23};
    float tail = 1.0f / 6 + r * (1.0f / 24 + r * (1.0f / 120 + r * (1.0f / 720)));
    return power.real * (1 + r * (1 + r * (0.5f + r * tail)));
}
