// The only library function that EDEN's code for this cell calls. See `_write_compiler` in with_eden.py.
#include <math.h>

static inline float inline_expf(float x) {
    x = fminf(fmaxf(x, -87.f), 88.f);
    float n = rintf(x * 1.44269504f);
    float r = x - n * 0.69314718f;
    float series = 1 + r * (1 + r * (1 / 2.f + r * (1 / 6.f + r * (1 / 24.f + r * (1 / 120.f + r / 720.f)))));
    union { int bits; float value; } power_of_two = {((int)n + 127) << 23};
    return series * power_of_two.value;
}

#define expf inline_expf
