/* Moves converters' samples from the bus to the controller. */
#include "wire.h"

#include <stdint.h>

int myo_wire_widen(void *values, int offset, const void *bytes, int first, int count) {
    int32_t *out = (int32_t *)values + offset;
    const uint8_t *in = (const uint8_t *)bytes + first;
    for (int i = 0; i < count; i++, in += 3)
        out[i] = ((in[0] << 16 | in[1] << 8 | in[2]) ^ 0x800000) - 0x800000;
    return count;
}

int myo_wire_drain(void *samples, const void *ring, int size, int tail, int count) {
    float *out = samples;
    const int32_t *in = ring;
    for (int i = 0; i < count; i++) {
        out[i] = (float)in[tail];
        if (++tail == size)
            tail = 0;
    }
    return tail;
}
