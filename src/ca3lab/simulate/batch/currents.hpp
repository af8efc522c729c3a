// The currents of membranes and point processes, whose types "model.hpp" generates from NMODL.
#pragma once
#include "block.hpp"
#include "clock.hpp"
#include "roots.hpp"

template <class M> INLINE Fields fields(const Region& r, int64_t k) {
  return {r.parameter + r.parameter_stride * k, r.profile + 2 * M::fields * k};
}
template <class M> INLINE V* fast_states(const Region& r, int64_t k) { return r.fast + (M::fast_states + 2) * k; }

template <class M> void start_membrane(const Region r, int lane) {
  for (int64_t k = 0; k < r.count; ++k) {
    double x[M::fast_states + 1] = {}, y[M::slow_states + 1] = {}, field[M::fields + 1];
    for (int f = 0; f < M::fields; ++f) field[f] = fields<M>(r, k)[f][lane];
    M::start(x, y, field);
    for (int s = 0; s < M::fast_states; ++s) fast_states<M>(r, k)[s][lane] = x[s];
    for (int s = 0; s < M::slow_states; ++s) r.slow[M::slow_states * k + s][lane] = y[s];
  }
}

// Places are found for several segments ahead of their use, which keeps the look-ups from waiting.
template <class Work> INLINE void each_segment(const Region& r, const Node* node, Work work) {
  constexpr int64_t AHEAD = 32;
  Place place[AHEAD];
  for (int64_t first = 0; first < r.count; first += AHEAD) {
    const int64_t count = std::min(AHEAD, r.count - first);
    for (int64_t k = 0; k < count; ++k) place[k] = place_of(node[r.node[first + k]].u);
    for (int64_t k = 0; k < count; ++k) work(first + k, place[k]);
  }
}

template <class M, bool MONOTONE>
__attribute__((noinline)) void slow_currents(const Region r, const Node* node, Table table, const Pace& given) {
  const Pace pace{given.dt, given.since, given.ahead, MONOTONE};
  each_segment(r, node, [&](int64_t k, const Place& at) __attribute__((always_inline)) {
    V g, i, *lumped = fast_states<M>(r, k) + M::fast_states;
    M::slow(table, at, r.slow + M::slow_states * k, fields<M>(r, k), pace, g, i);
    lumped[0] = g;
    lumped[1] = g * at.u - i;
  });
}

template <class M, bool MONOTONE>
__attribute__((noinline)) void fast_currents(const Region r, Node* node, Table table, const Pace& given, V per_ms) {
  const Pace pace{given.dt, given.since, given.ahead, MONOTONE};
  const V charging = *r.capacitance * per_ms;
  each_segment(r, node, [&](int64_t k, const Place& at) __attribute__((always_inline)) {
    V g, i, *x = fast_states<M>(r, k), *lumped = x + M::fast_states;
    M::fast(table, at, x, fields<M>(r, k), pace, g, i);
    Node& n = node[r.node[k]];
    n.diagonal = charging * r.charging_area[k] + (lumped[0] + g) * r.area[k];
    n.rhs = (lumped[1] - lumped[0] * at.u - i) * r.area[k];
  });
}

template <class M> float membrane_current(const Region& r, Table table, V u, int member, int current, int lane) {
  V out[M::currents + 1];
  M::observe(table, place_of(u), fast_states<M>(r, member), r.slow + M::slow_states * member, fields<M>(r, member), out);
  return out[current][lane];
}

template <class P> void start_points(const Points& p, int lane) {
  for (int64_t k = 0; k < p.count; ++k) {
    double x[P::states + 1] = {}, field[P::fields + 1];
    for (int f = 0; f < P::fields; ++f) field[f] = p.parameter[P::fields * k + f][lane];
    P::start(x, field);
    for (int s = 0; s < P::states; ++s) p.state[P::states * k + s][lane] = x[s];
  }
}

template <class P> void receive(const Points& p, const Event& e, int lane) {
  double x[P::states + 1], field[P::fields + 1];
  for (int k = 0; k < P::states; ++k) x[k] = p.state[P::states * e.slot + k][lane];
  for (int k = 0; k < P::fields; ++k) field[k] = p.parameter[P::fields * e.slot + k][lane];
  P::receive(x, field, e.weight, e.late);
  for (int k = 0; k < P::states; ++k) p.state[P::states * e.slot + k][lane] = x[k];
}

// Lanes with fewer synapses than the block has slots point past the last node, at a spare one.
template <class P>
void point_currents(const Points& p, int kind, Node* node, V* withheld, Table table, V dt, const Event* const* due, const Event* const* end) {
  if (!p.count) return;
  for (int64_t k = 0; k < p.count; ++k) P::advance(p.state + P::states * k, p.parameter + P::fields * k, dt);
  for (int l = 0; l < W; ++l)
    for (const Event* event = due[l]; event != end[l]; ++event)
      if (event->kind == kind) receive<P>(p, *event, l);
  for (int64_t k = 0; k < p.count; ++k) {
    const Index at = p.node[k];
    V g, open, i;
    P::conduct(table, place_of(gather(node, &Node::u, at)), p.state + P::states * k, p.parameter + P::fields * k, g, open, i);
    // Where a current grows with voltage, as NMDA's does, its true slope could cancel the path that holds the node,
    // and throw it past the reversal potential. So some is withheld, which cable.hpp may give back to a spine.
    if constexpr (P::gated) {
      const V safe = lanes::fmax(g, open - p.to_soma[k]);
      for (int l = 0; l < W; ++l) withheld[at[l]][l] += safe[l] - g[l];
      g = safe;
    }
    scatter(node, at, g, -i);
  }
}
