/* Copying, clearing and selecting. */
#include "arith.h"

void myo_copy(void *to, const void *from, int bytes) {
    for (int i = 0; i < bytes / 4; i++)
        ((myo_word *)to)[i] = ((const myo_word *)from)[i];
}

void myo_zero(void *to, int bytes) {
    for (int i = 0; i < bytes / 4; i++)
        ((myo_word *)to)[i] = 0;
}

/* Hoare's selection. */
float myo_quantile(float *values, int count, float share) {
    int wanted = myo_round(share * (float)(count - 1)), first = 0, last = count - 1;
    while (first < last) {
        float pivot = values[wanted];
        int i = first, j = last;
        while (i <= j) {
            while (values[i] < pivot)
                i++;
            while (pivot < values[j])
                j--;
            if (i <= j) {
                float moved = values[i];
                values[i++] = values[j];
                values[j--] = moved;
            }
        }
        if (j < wanted)
            first = i;
        if (wanted < i)
            last = j;
    }
    return count > 0 ? values[wanted] : 0;
}
