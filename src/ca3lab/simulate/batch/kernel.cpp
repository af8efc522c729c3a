// Runs W trials at once, each through its own stretch of time, until one of them needs another.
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

// Where each lane stands. Python keeps it between calls, and hands it over filled with zeros at first.
struct Lanes {
  Index tick, stride, ticks;
  Movement moved;
  Stagger fast, slow;
  const Event* next[W];
  const Stretch* stretch[W];  // null in an idle lane
};

template <bool MONOTONE> class Run {
 public:
  Run(const Block& block, const Stretch& any, Lanes& lanes) : b(block), s(any), at(lanes) {}

  // Returns a bit for each lane that has ended. Such a lane takes steps of no length. The first slow one
  // brings its states level with its voltage and later ones change nothing, so it ends the same however
  // long it waits. Lanes are handed back only between cycles, so that each starts with a slow step.
  int until_one_ends() {
    for (;;) {
      int ended = 0;
      for (int l = 0; l < W; ++l) ended |= (at.stretch[l] && at.tick[l] == at.ticks[l]) << l;
      cycle();
      if (ended) return ended;
    }
  }

 private:
  const Block& b;
  const Stretch& s;
  Lanes& at;
  const Event* due[W];

  void cycle() {
    for (int64_t count = 0; count < s.slow_every; ++count) {
      if (!choose_strides() && count) return;
      step(count == 0);
      record_soma();
      if (is_sample_due()) record_probes();
      at.tick += at.stride;
    }
  }

  // A stride ends at the next event, and the one that takes the event in is a single tick.
  bool choose_strides() {
    Index stride = next_stride(at.moved, at.stride, s.dt, s.most_stride, s.tolerance);
    bool any = false;
    for (int l = 0; l < W; ++l) {
      const Event*& next = at.next[l];
      due[l] = next;
      if (at.tick[l] == at.ticks[l]) {
        stride[l] = 0;
        continue;
      }
      for (; next->tick == at.tick[l]; ++next) stride[l] = 1;
      stride[l] = std::min(stride[l], next->tick - at.tick[l]);
      any = true;
    }
    at.stride = stride;
    return any;
  }

  void step(bool slow_too) {
    const V dt = __builtin_convertvector(at.stride, V) * float(s.dt);
    const V per_ms = 1.0f / (float(s.implicitness) * lanes::fmax(dt, splat(float(s.dt))));
    const Pace pace = at.fast.update(dt, MONOTONE);
    const Pace slow_pace = slow_too ? at.slow.update(dt * float(s.slow_every), MONOTONE) : pace;
    const Region* r = b.region;
#define X(M) if (slow_too) slow_currents<M, MONOTONE>(*r, b.node, s.table, slow_pace); fast_currents<M, MONOTONE>(*r++, b.node, s.table, pace, per_ms);
    MEMBRANES(X)
#undef X
    passive_currents(b, per_ms);
    int kind = 0;
#define X(P) point_currents<P>(b.points[kind], kind, b.node, b.withheld, s.table, pace.dt, due, at.next); ++kind;
    POINTS(X)
#undef X
    inject();
    at.moved = solve(b, at.stride > 0 ? splat(1.0f) : V{}, 1 / s.implicitness - 1);
    at.fast.pass(dt);
    at.slow.pass(dt);
  }

  void inject() {
    for (int64_t k = 0; k < b.injections; ++k)
      for (int l = 0; l < W; ++l) {
        if (!at.stride[l]) continue;
        const float* drive = at.stretch[l]->drive + k * at.ticks[l] + at.tick[l];
        float sum = 0;
        for (int n = 0; n < at.stride[l]; ++n) sum += drive[n];
        b.node[b.injected[k][l]].rhs[l] += sum / at.stride[l];
      }
  }

  // What falls within a stride is interpolated.
  void record_soma() {
    const V per_tick = 1.0f / __builtin_convertvector(at.stride, V);
    for (int l = 0; l < W; ++l) {
      const int stride = at.stride[l];
      if (!stride) continue;
      float* trace = at.stretch[l]->soma + at.tick[l];
      const float now = b.node[0].u[l], slope = (now - trace[0]) * per_tick[l];
      for (int n = 1; n <= stride; ++n) trace[n] = now - slope * (stride - n);
    }
  }

  // With strides every step counts, since the next may interpolate from it.
  bool is_sample_due() const {
    if (!b.probes || s.most_stride > 1) return b.probes;
    for (int l = 0; l < W; ++l)
      if (at.stride[l] && (at.stretch[l]->first + at.tick[l] + 1) % s.sample_every == 0) return true;
    return false;
  }

  void record_probes() {
    const V per_tick = 1.0f / __builtin_convertvector(at.stride, V);
    V *before = b.probed, *now = before + b.probes;
    sample(b, s.table, now);
    for (int l = 0; l < W; ++l) {
      if (!at.stride[l]) continue;
      const Stretch& own = *at.stretch[l];
      const int64_t start = own.first + at.tick[l], end = start + at.stride[l];
      for (int64_t row = start / s.sample_every + 1; row * s.sample_every <= end; ++row)
        for (int64_t k = 0; k < b.probes; ++k)
          own.samples[row * b.probes + k] = now[k][l] + (before[k][l] - now[k][l]) * ((end - row * s.sample_every) * per_tick[l]);
    }
    for (int64_t k = 0; k < b.probes; ++k) before[k] = now[k];
  }
};

}  // namespace

extern "C" {

int lane_count() { return W; }
int interval_count() { return INTERVALS; }
int lanes_size() { return sizeof(Lanes); }
void functions_at(double v, double* out) { tabulate(v, out); }

// Gives one lane's point processes their initial states, and its membranes too if they have no others.
void start(const Block* b, int lane, int membranes_too) {
  const Region* r = b->region;
#define X(M) if (membranes_too) start_membrane<M>(*r++, lane);
  MEMBRANES(X)
#undef X
  const Points* p = b->points;
#define X(P) start_points<P>(*p++, lane);
  POINTS(X)
#undef X
}

// Sets a lane at the start of a stretch, which must outlive the call of `advance` that ends it.
void begin(const Block* b, Lanes* at, int lane, const Stretch* s) {
  at->stretch[lane] = s;
  at->next[lane] = s->event;
  at->ticks[lane] = s->ticks;
  at->tick[lane] = at->stride[lane] = 0;
  at->moved.reset(lane);
  at->fast.reset(lane);
  at->slow.reset(lane);

  V *before = b->probed, *now = before + b->probes;
  sample(*b, s->table, now);
  s->soma[0] = b->node[0].u[lane];
  for (int64_t k = 0; k < b->probes; ++k) before[k][lane] = now[k][lane];
  if (s->first == 0)
    for (int64_t k = 0; k < b->probes; ++k) s->samples[k] = now[k][lane];
}

// Returns a bit for each lane whose stretch has ended. Those lanes are then idle.
int advance(const Block* b, Lanes* at) {
  const auto busy = std::find_if(at->stretch, at->stretch + W, [](const Stretch* s) { return s; });
  if (busy == at->stretch + W) return 0;

  const FlushDenormals flush;
  const Stretch& s = **busy;
  const int ended = s.implicitness == 1 ? Run<true>(*b, s, *at).until_one_ends() : Run<false>(*b, s, *at).until_one_ends();
  for (int l = 0; l < W; ++l)
    if (ended >> l & 1) at->stretch[l] = nullptr;
  return ended;
}
}
