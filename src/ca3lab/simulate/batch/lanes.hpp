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

// Functions of more than the voltage cannot be tabulated, and go lane by lane.
#define BY_LANE(name) \
  inline V name(V x) { for (int l = 0; l < W; ++l) x[l] = std::name(x[l]); return x; }
BY_LANE(exp) BY_LANE(log) BY_LANE(tanh) BY_LANE(cosh) BY_LANE(sinh)
inline V pow(V x, V y) { for (int l = 0; l < W; ++l) x[l] = std::pow(x[l], y[l]); return x; }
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
