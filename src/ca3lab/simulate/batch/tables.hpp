// Looking up functions of voltage, which tables.py tabulates from -160 to +96 mV; u = 0 is -64 mV.
#pragma once
#include "lanes.hpp"

constexpr int DEGREE[] = {DEGREES}, FUNCTIONS = sizeof(DEGREE) / sizeof(int);
constexpr int INTERVALS = W == 16 ? 64 : 1024, ORIGIN = INTERVALS * 3 / 8;
typedef const V* Table;

// A voltage, and where it lies in the tables.
struct Place { V u, fraction; Index interval; };

INLINE V clamped_position(V u) {  // also turns a diverged lane's NaN into a valid position
  return lanes::fmin(lanes::fmax(u * (INTERVALS / 256.0f), splat(-1.0f * ORIGIN)), splat(INTERVALS - ORIGIN - 1e-3f));
}

#if defined(__AVX512F__)
// Cubics on 4 mV, as [window][function][power][16 intervals]: a coefficient for all lanes is one
// permutation per 64 mV window that some lane is in. Below threshold that is a single window.
INLINE Place place_of(V u) {
  const V position = clamped_position(u);
  const Index whole = (Index)_mm512_cvt_roundps_epi32(position, _MM_FROUND_TO_NEG_INF | _MM_FROUND_NO_EXC);
  return {u, position - __builtin_convertvector(whole, V), whole + ORIGIN};
}

template <int N, int FIRST, int LAST>
INLINE void from_windows(Table table, const int* degree, __m512i interval, V fraction, V* out) {
  __mmask16 beyond[4];
  for (int w = FIRST + 1; w <= LAST; ++w) beyond[w] = _mm512_cmpge_epi32_mask(interval, _mm512_set1_epi32(16 * w));
#pragma GCC unroll 64
  for (int f = 0; f < N; ++f) {
    V sum{};
#pragma GCC unroll 4
    for (int p = 3; p >= 0; --p) {
      if (p > degree[f]) continue;
      __m512 c = _mm512_permutexvar_ps(interval, table[(FIRST * FUNCTIONS + f) * 4 + p]);
#pragma GCC unroll 4
      for (int w = FIRST + 1; w <= LAST; ++w)
        c = _mm512_mask_permutexvar_ps(c, beyond[w], interval, table[(w * FUNCTIONS + f) * 4 + p]);
      sum = p == degree[f] ? c : _mm512_fmadd_ps(sum, fraction, c);
    }
    out[f] = sum;
  }
}

template <int N> INLINE void look_up(Table table, int first, const Place& at, V* out) {
  const __m512i interval = (__m512i)at.interval, above = (__m512i)(at.interval - 16);
  table += 4 * first;
  if (!_mm512_cmpge_epu32_mask(above, _mm512_set1_epi32(16))) from_windows<N, 1, 1>(table, DEGREE + first, interval, at.fraction, out);
  else if (!_mm512_cmpge_epu32_mask(above, _mm512_set1_epi32(32))) from_windows<N, 1, 2>(table, DEGREE + first, interval, at.fraction, out);
  else from_windows<N, 0, 3>(table, DEGREE + first, interval, at.fraction, out);
}

#else
// Lines on 0.25 mV, as [interval][function][power]: each lane loads two lines, and fours are transposed.
struct Line { float value, slope; };
typedef float Pair __attribute__((vector_size(16), may_alias, aligned(8)));

INLINE Place place_of(V u) {  // `interval` counts the lines before the row
  const V position = clamped_position(u);
  const Index interval = __builtin_convertvector(position + 1.0f * ORIGIN, Index);
  return {u, position - __builtin_convertvector(interval - ORIGIN, V), interval * FUNCTIONS};
}

#if defined(__AVX2__)
INLINE V row(const Line* const* rows, int lane, int f) {
  return _mm256_set_m128(*(const Pair*)(rows[lane + 4] + f), *(const Pair*)(rows[lane] + f));
}
#define EACH_FOUR(a, b, c, d) IN_FOUR(a, 0), IN_FOUR(b, 0), IN_FOUR(c, 0), IN_FOUR(d, 0), IN_FOUR(a, 4), IN_FOUR(b, 4), IN_FOUR(c, 4), IN_FOUR(d, 4)
#define IN_FOUR(k, start) (k % 4 + k / 4 * W + start)
#else
INLINE V row(const Line* const* rows, int lane, int f) { return *(const Pair*)(rows[lane] + f); }
#define EACH_FOUR(a, b, c, d) a, b, c, d
#endif
#if defined(__clang__)
#define SHUFFLE(x, y, ...) __builtin_shufflevector(x, y, EACH_FOUR(__VA_ARGS__))
#else
#define SHUFFLE(x, y, ...) __builtin_shuffle(x, y, Index{EACH_FOUR(__VA_ARGS__)})
#endif

// For an odd N the last load takes in the next function, so a table ends with a spare row.
template <int N> INLINE void look_up(Table table, int first, const Place& at, V* out) {
  const Line* rows[W];
  const volatile uint32_t* interval = (const uint32_t*)&at.interval;  // loading beats extracting
#pragma GCC unroll 8
  for (int l = 0; l < W; ++l) rows[l] = (const Line*)table + first + interval[l];
#pragma GCC unroll 64
  for (int f = 0; f < N; f += 2) {
    const V a = row(rows, 0, f), b = row(rows, 1, f), c = row(rows, 2, f), d = row(rows, 3, f);
    const V ab01 = SHUFFLE(a, b, 0, 4, 1, 5), ab23 = SHUFFLE(a, b, 2, 6, 3, 7);
    const V cd01 = SHUFFLE(c, d, 0, 4, 1, 5), cd23 = SHUFFLE(c, d, 2, 6, 3, 7);
    out[f] = SHUFFLE(ab01, cd01, 2, 3, 6, 7) * at.fraction + SHUFFLE(ab01, cd01, 0, 1, 4, 5);
    if (f + 1 < N) out[f + 1] = SHUFFLE(ab23, cd23, 2, 3, 6, 7) * at.fraction + SHUFFLE(ab23, cd23, 0, 1, 4, 5);
  }
}
#endif
