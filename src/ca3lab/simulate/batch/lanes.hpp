// Vectors with one trial per lane, and table look-ups on them. No operation mixes lanes.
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
#else
INLINE V inverse(V x) { return 1.0f / x; }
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
#else
INLINE V fmin(V a, V b) { return a < b ? a : b; }
INLINE V fmax(V a, V b) { return a > b ? a : b; }
#endif
INLINE V fabs(V x) { return fmax(x, -x); }

// (exp(z) - 1) / z for z <= 0, to third order. The step that it gives is monotone however stiff.
INLINE V relaxed(V z) {
  const V top = 1.0f + z * (z * (1.0f / 6) - 0.5f);
  return top * inverse(1.0f - z * top);
}

// Functions of more than the voltage cannot be tabulated, and go lane by lane.
#define BY_LANE(name) \
  inline V name(V x) { for (int l = 0; l < W; ++l) x[l] = std::name(x[l]); return x; }
BY_LANE(exp) BY_LANE(log) BY_LANE(tanh) BY_LANE(cosh) BY_LANE(sinh)
inline V pow(V x, V y) { for (int l = 0; l < W; ++l) x[l] = std::pow(x[l], y[l]); return x; }
}  // namespace lanes

// Tables hold a cubic per function for each of 64 intervals of 4 mV; u = 0 starts interval 24.
constexpr int INTERVALS = 64, ORIGIN = 24;
constexpr int DEGREE[] = {DEGREES}, FUNCTIONS = sizeof(DEGREE) / sizeof(int);
typedef const V* Table;

INLINE V clamped_position(V u) {  // also turns a diverged lane's NaN into a valid position
  return lanes::fmin(lanes::fmax(u * 0.25f, splat(-1.0f * ORIGIN)), splat(INTERVALS - ORIGIN - 1e-4f));
}

#if defined(__AVX512F__)
// Laid out as [window][function][power][16 intervals]: a coefficient for all lanes is one
// permutation per 64 mV window that some lane is in. Below threshold that is a single window.
constexpr bool WINDOWED = true;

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

template <int N> INLINE void look_up(Table table, int first, V u, V* out) {
  const V position = clamped_position(u);
  const Index whole = (Index)_mm512_cvt_roundps_epi32(position, _MM_FROUND_TO_NEG_INF | _MM_FROUND_NO_EXC);
  const V fraction = position - __builtin_convertvector(whole, V);
  const __m512i interval = (__m512i)(whole + ORIGIN), above = (__m512i)(whole + (ORIGIN - 16));
  table += 4 * first;
  if (!_mm512_cmpge_epu32_mask(above, _mm512_set1_epi32(16))) from_windows<N, 1, 1>(table, DEGREE + first, interval, fraction, out);
  else if (!_mm512_cmpge_epu32_mask(above, _mm512_set1_epi32(32))) from_windows<N, 1, 2>(table, DEGREE + first, interval, fraction, out);
  else from_windows<N, 0, 3>(table, DEGREE + first, interval, fraction, out);
}

#else
// Laid out as [interval][function][power]: each lane loads its cubic, and fours are transposed.
constexpr bool WINDOWED = false;
typedef float Cubic __attribute__((vector_size(16), may_alias));

#if defined(__AVX2__)
INLINE V row(const Cubic* const* rows, int lane, int f) { return _mm256_set_m128(rows[lane + 4][f], rows[lane][f]); }
#define EACH_FOUR(a, b, c, d) IN_FOUR(a, 0), IN_FOUR(b, 0), IN_FOUR(c, 0), IN_FOUR(d, 0), IN_FOUR(a, 4), IN_FOUR(b, 4), IN_FOUR(c, 4), IN_FOUR(d, 4)
#define IN_FOUR(k, start) (k % 4 + k / 4 * W + start)
#else
INLINE V row(const Cubic* const* rows, int lane, int f) { return rows[lane][f]; }
#define EACH_FOUR(a, b, c, d) a, b, c, d
#endif
#if defined(__clang__)
#define SHUFFLE(x, y, ...) __builtin_shufflevector(x, y, EACH_FOUR(__VA_ARGS__))
#else
#define SHUFFLE(x, y, ...) __builtin_shuffle(x, y, Index{EACH_FOUR(__VA_ARGS__)})
#endif

template <int N> INLINE void look_up(Table table, int first, V u, V* out) {
  const V position = clamped_position(u);
  const Index interval = __builtin_convertvector(position + 1.0f * ORIGIN, Index);
  const V fraction = position - __builtin_convertvector(interval - ORIGIN, V);
  const Cubic* rows[W];
#pragma GCC unroll 8
  for (int l = 0; l < W; ++l) rows[l] = (const Cubic*)table + interval[l] * FUNCTIONS + first;
#pragma GCC unroll 64
  for (int f = 0; f < N; ++f) {
    const V a = row(rows, 0, f), b = row(rows, 1, f), c = row(rows, 2, f), d = row(rows, 3, f);
    const V ab01 = SHUFFLE(a, b, 0, 4, 1, 5), ab23 = SHUFFLE(a, b, 2, 6, 3, 7);
    const V cd01 = SHUFFLE(c, d, 0, 4, 1, 5), cd23 = SHUFFLE(c, d, 2, 6, 3, 7);
    const V upper = SHUFFLE(ab23, cd23, 2, 3, 6, 7) * fraction + SHUFFLE(ab23, cd23, 0, 1, 4, 5);
    out[f] = (upper * fraction + SHUFFLE(ab01, cd01, 2, 3, 6, 7)) * fraction + SHUFFLE(ab01, cd01, 0, 1, 4, 5);
  }
}
#endif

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
