/* The kernels for a Cortex-M with an FPU. It has no SIMD, but one instruction moves a run of floats
 * at a cycle each, where the single loads that compilers emit take two. */
#include "arith.h"
#include "kernels.h"

#if MYO_THUMB_KERNELS

/* Four multiply-adds or -subtracts: a += by w, b += by x, and so on, in registers so numbered. */
#define FOUR(op, a, b, c, d, by, w, x, y, z)                                                       \
    ONE(op, a, by, w) ONE(op, b, by, x) ONE(op, c, by, y) ONE(op, d, by, z)
#define ONE(op, sum, p, q) #op ".f32 s" #sum ", s" #p ", s" #q "\n"
#define S0_TO_S15                                                                                  \
    "s0", "s1", "s2", "s3", "s4", "s5", "s6", "s7", "s8", "s9", "s10", "s11", "s12", "s13", "s14", \
        "s15"

// clang-format off
static void fourier(const float *omega, int blocks, const float *frame, int inputs, float amplitude,
                    float *z) {
    float *turns = z;
    for (; blocks > 0; blocks--) {
        const float *input = frame;
        int left = inputs;
        __asm__ volatile(
            "vldm %[omega]!, {s0-s15}\n"
            "1: vldm %[input]!, {s24}\n"
            "vldm %[omega]!, {s16-s23}\n"
            FOUR(vfma, 0, 1, 2, 3, 24, 16, 17, 18, 19)
            FOUR(vfma, 4, 5, 6, 7, 24, 20, 21, 22, 23)
            "vldm %[omega]!, {s16-s23}\n"
            FOUR(vfma, 8, 9, 10, 11, 24, 16, 17, 18, 19)
            FOUR(vfma, 12, 13, 14, 15, 24, 20, 21, 22, 23)
            "subs %[left], #1\n"
            "bne 1b\n"
            "vstm %[turns]!, {s0-s15}\n"
            : [omega] "+r"(omega), [input] "+r"(input), [left] "+r"(left), [turns] "+r"(turns)
            :
            : S0_TO_S15, "s16", "s17", "s18", "s19", "s20", "s21", "s22", "s23", "s24", "cc",
              "memory");
    }
    for (; z < turns; z++)
        *z = amplitude * myo_cos_turns(*z);
}

static void dots(const float *rows, int count, const float *x, int n, float *sums) {
    for (int r = 0; r < count; r++) {
        register float sum __asm__("s8") = 0;
        const float *at = x;
        while (at != x + n)
            __asm__ volatile(
                "vldm %[rows]!, {s0-s3}\n"
                "vldm %[at]!, {s4-s7}\n"
                ONE(vfma, 8, 0, 4) ONE(vfma, 8, 1, 5) ONE(vfma, 8, 2, 6) ONE(vfma, 8, 3, 7)
                : [rows] "+r"(rows), [at] "+r"(at), "+t"(sum)
                :
                : "s0", "s1", "s2", "s3", "s4", "s5", "s6", "s7", "memory");
        sums[r] = sum;
    }
}

/* With four columns of x in s8-s11, and of the row in s12-s15. */
#define SWEEP_ROW(row, pivot, gain)                                                                \
    "vldm %[" #row "], {s12-s15}\n"                                                                \
    FOUR(vfms, 8, 9, 10, 11, pivot, 12, 13, 14, 15)                                                \
    FOUR(vfma, 12, 13, 14, 15, gain, 8, 9, 10, 11)                                                 \
    "vstm %[" #row "]!, {s12-s15}\n"

static void sweep(float *rows, float *x, int n, const float *pivot, const float *gain) {
    float *a = rows, *b = a + n, *c = b + n, *d = c + n;
    if (n > 0)
        __asm__ volatile(
            "vldm %[pivot], {s0-s3}\n"
            "vldm %[gain], {s4-s7}\n"
            "1: vldm %[x], {s8-s11}\n"
            SWEEP_ROW(a, 0, 4) SWEEP_ROW(b, 1, 5) SWEEP_ROW(c, 2, 6) SWEEP_ROW(d, 3, 7)
            "vstm %[x]!, {s8-s11}\n"
            "subs %[n], #4\n"
            "bne 1b\n"
            : [a] "+&r"(a), [b] "+&r"(b), [c] "+&r"(c), [d] "+&r"(d), [x] "+&r"(x), [n] "+&r"(n)
            : [pivot] "r"(pivot), [gain] "r"(gain)
            : S0_TO_S15, "cc", "memory");
}
// clang-format on

/* These stand in for the plain C, which would only take up heap beside them. */
void myo_portable_kernels(struct myo_kernels *kernels) {
    kernels->fourier = fourier;
    kernels->dots = dots;
    kernels->sweep = sweep;
    kernels->kind = MYO_PORTABLE;
}

#endif
