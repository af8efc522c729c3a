// Holds one mechanism at a series of voltages, so that it can be compared with NEURON.
#include "currents.hpp"
#include "model.hpp"

namespace {

struct Sweep {
  int64_t rows;
  double dt;
  const double *u, *weight;  // by row; an event comes at the start of a row
  const int64_t* steps;
  const double* field;
  double* out;  // [row][quantity], at the end of each row
};

template <class M> void clamp_membrane(Table table, const Sweep& s) {
  double start[M::fast_states + 1] = {}, no_slow[1];
  M::start(start, no_slow, s.field);
  V x[M::fast_states + 1], parameter[M::fields + 1], g, i, out[M::currents + 1];
  float profile[2 * M::fields + 1] = {};
  for (int k = 0; k < M::fast_states; ++k) x[k] = splat(float(start[k]));
  for (int k = 0; k < M::fields; ++k) parameter[k] = splat(float(s.field[k])), profile[2 * k] = 1;

  const Fields field{parameter, profile};
  for (int64_t row = 0; row < s.rows; ++row) {
    const Place at = place_of(splat(float(s.u[row])));
    for (int64_t step = 0; step <= s.steps[row]; ++step) {
      const V dt = splat(step ? float(s.dt) : 0.0f);  // the first only takes the currents at this voltage
      M::fast(table, at, x, field, Pace{dt, dt, V{}, false}, g, i);
    }
    M::observe(table, at, x, nullptr, field, out);
    for (int k = 0; k < M::currents; ++k) s.out[row * M::currents + k] = out[k][0];
  }
}

template <class P> void clamp_point(Table table, const Sweep& s) {
  V x[P::states + 1], parameter[P::fields + 1], g, open, i;
  for (int k = 0; k < P::fields; ++k) parameter[k] = splat(float(s.field[k]));
  const Points point{1, nullptr, nullptr, parameter, x};
  for (int l = 0; l < W; ++l) start_points<P>(point, l);

  for (int64_t row = 0; row < s.rows; ++row) {
    if (s.weight[row]) receive<P>(point, Event{0, 0, 0, float(s.weight[row]), 0}, 0);
    for (int64_t step = 0; step < s.steps[row]; ++step) P::advance(x, parameter, splat(float(s.dt)));
    P::conduct(table, place_of(splat(float(s.u[row]))), x, parameter, g, open, i);
    s.out[row] = i[0];
  }
}

}  // namespace

extern "C" {

int lane_count() { return W; }
int interval_count() { return INTERVALS; }
void functions_at(double v, double* out) { tabulate(v, out); }

// Membranes are numbered first, then point processes.
void clamp(int number, Table table, const Sweep* s) {
  const FlushDenormals flush;
  int k = 0;
#define X(M) if (number == k++) clamp_membrane<M>(table, *s);
  MEMBRANES(X)
#undef X
#define X(P) if (number == k++) clamp_point<P>(table, *s);
  POINTS(X)
#undef X
}
}
