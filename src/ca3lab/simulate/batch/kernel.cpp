// Runs W trials at once through a stretch of time.
#include <vector>

#include "cable.hpp"
#include "currents.hpp"
#include "model.hpp"

namespace {

void sample(const Block& b, Table table, V* out) {
  for (int64_t k = 0; k < b.probes; ++k) {
    const Probe& p = b.probe[k];
    out[k] = gather(b.node, &Node::u, p.node);
    for (int l = 0; l < W; ++l) {
      if (p.current[l] < 0) continue;
      int r = 0;
#define X(M) if (p.region[l] == r) out[k][l] = membrane_current<M>(b.region[r], table, b.node[p.node[l]].u, p.member[l], p.current[l], l); ++r;
      MEMBRANES(X)
#undef X
    }
  }
}

template <bool MONOTONE> class Run {
 public:
  Run(const Block& block, const Stretch& stretch) : b(block), s(stretch), probed(2 * block.probes) {
    const Event* event = s.event;
    for (int l = 0; l < W; ++l) {
      next[l] = event;
      while (event++->tick < s.ticks) {}
      soma(l)[0] = b.node[0].u[l];
    }
    sample(b, s.table, &probed.data()->value);
  }

  // A lane that is done takes steps of no length. The first brings its states level with its voltage
  // and later ones change nothing, so it ends the same however long its neighbours take.
  void finish() {
    for (int64_t count = 0; choose_strides(); ++count) {
      step(count % s.slow_every == 0);
      record();
      tick += stride;
    }
    step(true);
  }

 private:
  struct Probed { V value; };
  const Block& b;
  const Stretch& s;
  Index tick{}, stride{};
  Movement moved;
  Stagger fast, slow;
  const Event *due[W], *next[W];
  std::vector<Probed> probed;  // before the step, then after it

  float* soma(int lane) const { return s.soma + lane * (s.ticks + 1); }

  // A stride ends at the next event, and the one that takes the event in is a single tick.
  bool choose_strides() {
    stride = next_stride(moved, stride, s.dt, s.most_stride);
    bool any = false;
    for (int l = 0; l < W; ++l) {
      for (due[l] = next[l]; next[l]->tick == tick[l] && tick[l] < s.ticks; ++next[l]) stride[l] = 1;
      stride[l] = std::min(stride[l], next[l]->tick - tick[l]);
      any |= stride[l] > 0;
    }
    return any;
  }

  void step(bool slow_too) {
    const V dt = __builtin_convertvector(stride, V) * float(s.dt);
    const V per_ms = 1.0f / (float(s.implicitness) * lanes::fmax(dt, splat(float(s.dt))));
    const Pace pace = fast.update(dt, MONOTONE);
    const Pace slow_pace = slow_too ? slow.update(dt * float(s.slow_every), MONOTONE) : pace;
    const Region* r = b.region;
#define X(M) if (slow_too) slow_currents<M, MONOTONE>(*r, b.node, s.table, slow_pace); fast_currents<M, MONOTONE>(*r++, b.node, s.table, pace, per_ms);
    MEMBRANES(X)
#undef X
    passive_currents(b, per_ms);
    int kind = 0;
#define X(P) point_currents<P>(b.points[kind], kind, b.node, b.withheld, s.table, pace.dt, due, next); ++kind;
    POINTS(X)
#undef X
    inject();
    moved = solve(b, stride > 0 ? splat(1.0f) : V{}, 1 / s.implicitness - 1);
    fast.pass(dt);
    slow.pass(dt);
  }

  void inject() {
    for (int64_t k = 0; k < b.injections; ++k)
      for (int l = 0; l < W; ++l) {
        const float* drive = s.drive + (k * W + l) * s.ticks + tick[l];
        float sum = 0;
        for (int n = 0; n < stride[l]; ++n) sum += drive[n];
        b.node[b.injected[k][l]].rhs[l] += sum / std::max(stride[l], 1);
      }
  }

  // What falls within a stride is interpolated.
  void record() {
    const V per_tick = 1.0f / __builtin_convertvector(stride, V);
    for (int l = 0; l < W; ++l) {
      float *trace = soma(l) + tick[l], now = b.node[0].u[l], slope = (now - trace[0]) * per_tick[l];
      for (int n = 1; n <= stride[l]; ++n) trace[n] = now - slope * (stride[l] - n);
    }
    if (!b.probes || (s.most_stride == 1 && (s.first + tick[0] + 1) % s.sample_every)) return;
    V *before = &probed.data()->value, *now = before + b.probes;
    sample(b, s.table, now);
    for (int l = 0; l < W; ++l) {
      const int64_t start = s.first + tick[l], end = start + stride[l];
      for (int64_t row = start / s.sample_every + 1; row * s.sample_every <= end; ++row)
        for (int64_t k = 0; k < b.probes; ++k)
          s.samples[row * b.probes + k][l] = now[k][l] + (before[k][l] - now[k][l]) * ((end - row * s.sample_every) * per_tick[l]);
    }
    for (int64_t k = 0; k < b.probes; ++k) before[k] = now[k];
  }
};

}  // namespace

extern "C" {

int lane_count() { return W; }
int interval_count() { return INTERVALS; }
void functions_at(double v, double* out) { tabulate(v, out); }
void observe(const Block* b, Table table, V* out) { sample(*b, table, out); }

void start(const Block* b) {
  const Region* r = b->region;
#define X(M) start_membrane<M>(*r++);
  MEMBRANES(X)
#undef X
  const Points* p = b->points;
#define X(P) start_points<P>(*p++);
  POINTS(X)
#undef X
}

void advance(const Block* b, const Stretch* s) {
  const FlushDenormals flush;
  if (s->implicitness == 1) Run<true>(*b, *s).finish();
  else Run<false>(*b, *s).finish();
}
}
