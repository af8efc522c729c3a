// One implicit step of the cable equation on a tree with spines.
#pragma once
#include "block.hpp"
#include "clock.hpp"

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

INLINE void substitute(Node& n, V parent_change, V gain, Movement& moved) {
  const V change = n.rhs + n.diagonal * parent_change;
  n.rhs = change;
  n.u += gain * change;
  moved.include(gain * change);
}

// A spine's head that moves by more than this in one step is in a leap, which no slope describes.
constexpr float LEAP_MV = 5;

// Gives a head its synapses' true slope, unless that would make it leap.
INLINE void give_back(V& withheld, Node& head, const Spine& s, V parent_u) {
  const V neck = quotient(s.to_parent * s.to_head, s.to_parent + s.to_head), own = head.diagonal - withheld;
  const V imbalance = lanes::fabs(head.rhs + neck * (parent_u - head.u));
  head.diagonal = imbalance < LEAP_MV * (own + 0.9f * neck) ? own : head.diagonal;
  withheld = V{};
}

// Whether an eliminated head leaps, or has more conductance than its neck.
// Extrapolating it to the full step would then overshoot, and ring.
INLINE Index is_driven_hard(const Node& head) { return (head.diagonal < 0.5f) | (lanes::fabs(head.rhs) > LEAP_MV); }

static void passive_currents(const Block& b, V per_ms) {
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
// `moving` is 0 in a lane that waits for the others, and 1 otherwise.
static __attribute__((noinline)) Movement solve(const Block b, V moving, float extrapolation) {
  Node* const node = b.node;
  for (int64_t k = 0; k < b.spines; ++k) {
    const Spine& s = b.spine[k];
    const V parent_u = gather(node, &Node::u, s.parent);
    V diagonal, rhs;
    give_back(b.withheld[b.nodes + 2 * k + 1], node[b.nodes + 2 * k + 1], s, parent_u);
    eliminate_into(node[b.nodes + 2 * k + 1], node[b.nodes + 2 * k], s.to_head);
    eliminate(node[b.nodes + 2 * k], parent_u, s.to_parent, diagonal, rhs);
    scatter(node, s.parent, diagonal, rhs);
  }
  for (int64_t k = b.nodes - 1; k > 0; --k) {
    const Edge e = b.edge[k];
    eliminate_into(node[k], node[e.parent], b.conductivity[e.region] * e.conductance);
  }
  const V further = moving * extrapolation, gain = moving + further;
  Movement moved;
  node[0].rhs *= inverse(node[0].diagonal);
  substitute(node[0], V{}, gain, moved);
  // Junctions hold no charge (gain 0), so extrapolating them to the full step would only ring.
  for (int64_t k = 1; k < b.nodes; ++k) substitute(node[k], node[b.edge[k].parent].rhs, moving + further * b.edge[k].gain, moved);
  for (int64_t k = 0; k < b.spines; ++k) {
    Node* neck = node + b.nodes + 2 * k;
    Movement spine;
    const V parent_change = gather(node, &Node::rhs, b.spine[k].parent);
    const V own_gain = is_driven_hard(neck[1]) ? moving : gain;
    substitute(neck[0], parent_change, own_gain, spine);
    substitute(neck[1], neck[0].rhs, own_gain, spine);
    const V size = lanes::fmax(spine.rise, -spine.fall);
    moved.in_spines = b.spine[k].parent < int(b.nodes) ? lanes::fmax(size, moved.in_spines) : moved.in_spines;  // or it is spare
  }
  return moved;
}
