// The cable equation for W trials at once. Units: mV (from the tables' origin), ms, nA, uS, nF.
// The structs mirror those of structs.py. "model.hpp" is generated from the NMODL files.
#include "lanes.hpp"
#include "model.hpp"

struct Node { V u, diagonal, rhs; };
struct Edge { int32_t parent, region; float conductance, gain; };  // conductance for unit resistivity

struct Region {
  int64_t count;
  const int32_t* node;
  const float *area, *profile;
  const V *parameter, *capacitance;
  V *fast, *slow;  // per segment; `fast` ends with the slow currents' slope and intercept
};

struct Spine {  // its neck and head are nodes after the tree's
  Index parent;
  V to_parent, to_head, neck_capacitance, head_capacitance, neck_leak, head_leak, reversal;
};

struct Points { int64_t count; const Index* node; const V* parameter; V* state; };
struct Event { int32_t step, kind, slot, lane; float weight, late; };
struct Probe { Index node, region, member, current; };  // current < 0 records the voltage

struct Block {
  int64_t nodes, junctions, spines, injections, probes;
  Node* node;
  const Edge* edge;
  const int32_t* junction;
  const V* conductivity;  // per region
  const Region* region;
  const Spine* spine;
  const Points* points;
  const Index* injected;
  const Probe* probe;
};

struct Stretch {  // some steps; `first` counts from the start of the trial
  int64_t first, steps, slow_every, sample_every, events;
  double dt, implicitness;
  Table table;
  const V* drive;
  const Event* event;
  V *soma, *samples;
};

namespace {

INLINE V gather(const Node* node, V Node::*member, Index at) {
  V x;
  for (int l = 0; l < W; ++l) x[l] = (node[at[l]].*member)[l];
  return x;
}

INLINE void scatter(Node* node, Index at, V diagonal, V rhs) {
  for (int l = 0; l < W; ++l) {
    node[at[l]].diagonal[l] += diagonal[l];
    node[at[l]].rhs[l] += rhs[l];
  }
}

template <class M> INLINE Fields fields(const Region& r, int64_t k) { return {r.parameter, r.profile + 2 * M::fields * k}; }
template <class M> INLINE V* fast_states(const Region& r, int64_t k) { return r.fast + (M::fast_states + 2) * k; }

template <class M> void start_membrane(const Region r) {
  for (int64_t k = 0; k < r.count; ++k) M::start(fast_states<M>(r, k), r.slow + M::slow_states * k, fields<M>(r, k));
}

template <class M> __attribute__((noinline)) void slow_currents(const Region r, const Node* node, Table table, float dt) {
  for (int64_t k = 0; k < r.count; ++k) {
    const V u = node[r.node[k]].u;
    V g, i, *lumped = fast_states<M>(r, k) + M::fast_states;
    M::slow(table, u, r.slow + M::slow_states * k, fields<M>(r, k), dt, g, i);
    lumped[0] = g;
    lumped[1] = g * u - i;
  }
}

template <class M> __attribute__((noinline)) void fast_currents(const Region r, Node* node, Table table, float dt, float per_ms) {
  const V charging = *r.capacitance * per_ms;
  for (int64_t k = 0; k < r.count; ++k) {
    Node& n = node[r.node[k]];
    const V u = n.u;
    V g, i, *x = fast_states<M>(r, k), *lumped = x + M::fast_states;
    M::fast(table, u, x, fields<M>(r, k), dt, g, i);
    n.diagonal = (charging + lumped[0] + g) * r.area[k];
    n.rhs = (lumped[1] - lumped[0] * u - i) * r.area[k];
  }
}

template <class M> float membrane_current(const Region& r, Table table, V u, int member, int current, int lane) {
  V out[M::currents + 1];
  M::observe(table, u, fast_states<M>(r, member), r.slow + M::slow_states * member, fields<M>(r, member), out);
  return out[current][lane];
}

template <class P> void start_points(const Points& p) {
  for (int64_t k = 0; k < p.count; ++k) P::start(p.state + P::states * k, p.parameter + P::fields * k);
}

template <class P> void receive(const Points& p, const Event& e) {
  double x[P::states + 1], field[P::fields + 1];
  for (int k = 0; k < P::states; ++k) x[k] = p.state[P::states * e.slot + k][e.lane];
  for (int k = 0; k < P::fields; ++k) field[k] = p.parameter[P::fields * e.slot + k][e.lane];
  P::receive(x, field, e.weight, e.late);
  for (int k = 0; k < P::states; ++k) p.state[P::states * e.slot + k][e.lane] = x[k];
}

// Lanes with fewer synapses than the block has slots point past the last node, at a spare one.
template <class P>
void point_currents(const Points& p, int kind, Node* node, const Stretch& s, const Event* due, const Event* end) {
  for (int64_t k = 0; k < p.count; ++k) P::advance(p.state + P::states * k, p.parameter + P::fields * k, s.dt);
  for (; due != end; ++due)
    if (due->kind == kind) receive<P>(p, *due);
  for (int64_t k = 0; k < p.count; ++k) {
    V g, i;
    P::conduct(s.table, gather(node, &Node::u, p.node[k]), p.state + P::states * k, p.parameter + P::fields * k, g, i);
    scatter(node, p.node[k], g, -i);
  }
}

// Gaussian elimination of a node into its parent, in a form that never subtracts large terms.
// The node is left with its change in voltage as rhs + diagonal * (the parent's change).
INLINE void eliminate(Node& n, V parent_u, V axial, V& to_diagonal, V& to_rhs) {
  const V own = n.diagonal, rhs = n.rhs, drop = parent_u - n.u;
  const V scale = inverse(own + axial), share = axial * scale;
  to_diagonal = share * own;
  to_rhs = share * (rhs - own * drop);
  n.diagonal = share;
  n.rhs = rhs * scale + share * drop;
}

INLINE void eliminate_into(Node& n, Node& parent, V axial) {
  V diagonal, rhs;
  eliminate(n, parent.u, axial, diagonal, rhs);
  parent.diagonal += diagonal;
  parent.rhs += rhs;
}

INLINE void substitute(Node& n, V parent_change, float gain) {
  const V change = n.rhs + n.diagonal * parent_change;
  n.rhs = change;
  n.u += gain * change;
}

void passive_currents(const Block& b, float per_ms) {
  for (int64_t k = 0; k < b.junctions; ++k) b.node[b.junction[k]].diagonal = b.node[b.junction[k]].rhs = V{};
  for (int64_t k = 0; k < b.spines; ++k) {
    const Spine& s = b.spine[k];
    Node &neck = b.node[b.nodes + 2 * k], &head = b.node[b.nodes + 2 * k + 1];
    neck.diagonal = s.neck_capacitance * per_ms + s.neck_leak;
    head.diagonal = s.head_capacitance * per_ms + s.head_leak;
    neck.rhs = s.neck_leak * (s.reversal - neck.u);
    head.rhs = s.head_leak * (s.reversal - head.u);
  }
}

// Nodes are in order of depth, so neighbours in memory seldom wait for each other.
__attribute__((noinline)) void solve(const Block b, float extrapolation) {
  Node* const node = b.node;
  for (int64_t k = 0; k < b.spines; ++k) {
    const Spine& s = b.spine[k];
    V diagonal, rhs;
    eliminate_into(node[b.nodes + 2 * k + 1], node[b.nodes + 2 * k], s.to_head);
    eliminate(node[b.nodes + 2 * k], gather(node, &Node::u, s.parent), s.to_parent, diagonal, rhs);
    scatter(node, s.parent, diagonal, rhs);
  }
  for (int64_t k = b.nodes - 1; k > 0; --k) {
    const Edge e = b.edge[k];
    eliminate_into(node[k], node[e.parent], b.conductivity[e.region] * e.conductance);
  }
  node[0].rhs *= inverse(node[0].diagonal);
  node[0].u += (1 + extrapolation) * node[0].rhs;
  // Junctions hold no charge (gain 0), so extrapolating them to the full step would only ring.
  for (int64_t k = 1; k < b.nodes; ++k) substitute(node[k], node[b.edge[k].parent].rhs, 1 + extrapolation * b.edge[k].gain);
  for (int64_t k = 0; k < b.spines; ++k) {
    Node* neck = node + b.nodes + 2 * k;
    substitute(neck[0], gather(node, &Node::rhs, b.spine[k].parent), 1 + extrapolation);
    substitute(neck[1], neck[0].rhs, 1 + extrapolation);
  }
}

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

void step(const Block& b, const Stretch& s, int64_t n, const Event* due, const Event* end) {
  const float per_ms = 1 / (s.implicitness * s.dt);
  const bool slow_too = (s.first + n) % s.slow_every == 0;
  const Region* r = b.region;
#define X(M) if (slow_too) slow_currents<M>(*r, b.node, s.table, s.dt * s.slow_every); fast_currents<M>(*r++, b.node, s.table, s.dt, per_ms);
  MEMBRANES(X)
#undef X
  passive_currents(b, per_ms);
  int kind = 0;
#define X(P) point_currents<P>(b.points[kind], kind, b.node, s, due, end); ++kind;
  POINTS(X)
#undef X
  if (s.drive)
    for (int64_t k = 0; k < b.injections; ++k) scatter(b.node, b.injected[k], V{}, s.drive[n * b.injections + k]);
  solve(b, 1 / s.implicitness - 1);
}

}  // namespace

extern "C" {

int lane_count() { return W; }
int windowed() { return WINDOWED; }
void functions_at(double v, double fast, double slow, double* out) { tabulate(v, fast, slow, out); }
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
  const Event *due = s->event, *last = due + s->events;
  V* samples = s->samples;
  for (int64_t n = 0; n < s->steps; ++n) {
    const Event* end = due;
    while (end != last && end->step <= n) ++end;
    step(*b, *s, n, due, end);
    due = end;
    s->soma[n] = b->node[0].u;
    if (samples && (s->first + n + 1) % s->sample_every == 0) {
      sample(*b, s->table, samples);
      samples += b->probes;
    }
  }
}
}
