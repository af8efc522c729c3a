// Vectors with one trial per lane. No operation mixes lanes.
#pragma once
#include <cmath>
#include <cstdint>
#if defined(__SSE2__)
#include <immintrin.h>
#endif

#define INLINE inline __attribute__((always_inline))

#if defined(__AVX512F__)
constexpr int W = 16;
#elif defined(__AVX2__)
constexpr int W = 8;
#else
constexpr int W = 4;
#endif
typedef float V __attribute__((vector_size(4 * W), may_alias));
typedef int32_t Index __attribute__((vector_size(4 * W), may_alias));

INLINE V splat(V x) { return x; }
INLINE V splat(float x) { return x - V{}; }

INLINE double inverse(double x) { return 1 / x; }
INLINE float inverse(float x) { return 1 / x; }
#if defined(__AVX512F__)
INLINE V inverse(V x) {  // an estimate and one Newton step: half the time of a division
  const V guess = _mm512_rcp14_ps(x);
  return _mm512_fmadd_ps(guess, _mm512_fnmadd_ps(guess, x, splat(1.0f)), guess);
}
INLINE V quotient(V top, V bottom) { return top * inverse(bottom); }
#else
INLINE V inverse(V x) { return 1.0f / x; }
INLINE V quotient(V top, V bottom) { return top / bottom; }
#endif

template <int N, class T> INLINE T power(T x) {
  if constexpr (N == 1) return x;
  else if constexpr (N % 2) return x * power<N - 1>(x);
  else return power<N / 2>(x * x);
}

namespace lanes {
INLINE V choose(V a, V b, V if_less, V otherwise) { return a < b ? if_less : otherwise; }
#if defined(__AVX512F__)
INLINE V fmin(V a, V b) { return _mm512_min_ps(a, b); }
INLINE V fmax(V a, V b) { return _mm512_max_ps(a, b); }
#elif defined(__AVX2__)
INLINE V fmin(V a, V b) { return _mm256_min_ps(a, b); }
INLINE V fmax(V a, V b) { return _mm256_max_ps(a, b); }
#else
INLINE V fmin(V a, V b) { return a < b ? a : b; }
INLINE V fmax(V a, V b) { return a > b ? a : b; }
#endif
INLINE V fabs(V x) { return fmax(x, -x); }

// (exp(z) - 1) / z for z <= 0, to third order. The step that it gives is monotone however stiff.
INLINE V relaxed(V z) {
  const V top = 1.0f + z * (z * (1.0f / 6) - 0.5f);
  return quotient(top, 1.0f - z * top);
}

// Functions of more than the voltage cannot be tabulated. These are good to a few units in the last place.
constexpr float LN2_HIGH = 0.693359375f, LN2_LOW = -2.12194440e-4f;  // the first is exact in few bits
constexpr int32_t MANTISSA_BITS = 23;

INLINE V floor(V x) {
  const V truncated = __builtin_convertvector(__builtin_convertvector(x, Index), V);
  return fabs(x) < float(1 << MANTISSA_BITS) ? (truncated > x ? truncated - 1.0f : truncated) : x;
}

INLINE V exp(V given) {  // saturates where it is still safe to multiply and to invert
  const V x = fmax(splat(-75.0f), fmin(splat(75.0f), given));
  const Index twos = __builtin_convertvector(x * 1.44269504f + 128.5f, Index) - 128;
  const V whole = __builtin_convertvector(twos, V), r = (x - whole * LN2_HIGH) - whole * LN2_LOW;
  const V series = 0.5f + r * (1.0f / 6 + r * (1.0f / 24 + r * (1.0f / 120 + r * (1.0f / 720))));
  return (1.0f + r * (1.0f + r * series)) * (V)((twos + 127) << MANTISSA_BITS);
}

INLINE V log(V x) {  // x = 2^twos m, with m within a factor of sqrt(2) of 1
  const Index twos = ((Index)x - (Index)splat(0.70710678f)) >> MANTISSA_BITS;
  const V m = (V)((Index)x - (twos << MANTISSA_BITS)), s = quotient(m - 1.0f, m + 1.0f), s2 = s * s;
  const V series = s * (2.0f + s2 * (2.0f / 3 + s2 * (2.0f / 5 + s2 * (2.0f / 7))));
  return x >= 0 ? __builtin_convertvector(twos, V) * 0.69314718f + series : splat(NAN);
}

INLINE V pow(V x, V y) {
  const V size = exp(y * log(fabs(x))), half = 0.5f * y;
  const V of_negative = floor(y) != y ? splat(NAN) : floor(half) == half ? size : -size;
  return x < 0 ? of_negative : (x == 0) & (y > 0) ? V{} : size;
}

INLINE V exprelr(V x) {  // x / (exp(x) - 1)
  const V x2 = x * x, series = 1.0f - 0.5f * x + x2 * (1.0f / 12 + x2 * (-1.0f / 720 + x2 * (1.0f / 30240)));
  return x2 < 0.25f ? series : quotient(x, exp(x) - 1.0f);
}

INLINE V cosh(V x) { const V e = exp(x); return 0.5f * (e + inverse(e)); }
INLINE V sinh(V x) { return 0.5f * x * (inverse(exprelr(x)) + inverse(exprelr(-x))); }
INLINE V tanh(V x) { return quotient(x, x + exprelr(2.0f * x)); }

#define BY_LANE(name) \
  inline V name(V x) { for (int l = 0; l < W; ++l) x[l] = std::name(x[l]); return x; }
BY_LANE(sqrt) BY_LANE(sin) BY_LANE(cos) BY_LANE(atan)
}  // namespace lanes

// A mechanism's variable in one segment: each lane's parameter, scaled and shifted by distance.
struct Fields {
  const V* parameter;
  const float* profile;
  INLINE V operator[](int k) const { return parameter[k] * profile[2 * k] + profile[2 * k + 1]; }
};

// Denormal gates would slow every operation a hundredfold.
struct FlushDenormals {
#if defined(__SSE2__)
  const unsigned saved = _mm_getcsr();
  FlushDenormals() { _mm_setcsr(saved | 0x8040); }
  ~FlushDenormals() { _mm_setcsr(saved); }
#else
  FlushDenormals() {}  // ARM handles them at full speed
#endif
};
