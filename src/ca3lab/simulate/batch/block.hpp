// What Python hands to the kernel; structs.py mirrors it. Units: mV (from the tables' origin), ms, nA, uS, nF.
#pragma once
#include "tables.hpp"

struct Node { V u, diagonal, rhs; };
struct Edge { int32_t parent, region; float conductance, gain; };  // conductance for unit resistivity

struct Region {
  int64_t count, parameter_stride;  // the stride is 0 where all segments share their parameters
  const int32_t* node;
  const float *area, *charging_area, *profile;
  const V *parameter, *capacitance;
  V *fast, *slow;  // per segment; `fast` ends with the slow currents' slope and intercept
};

struct Spine {  // its neck and head are nodes after the tree's
  Index parent;
  V to_parent, to_head, neck_capacitance, head_capacitance, neck_leak, head_leak, reversal;
};

struct Points { int64_t count; const Index* node; const V *to_soma, *parameter; V* state; };
struct Event { int32_t tick, kind, slot; float weight, late; };  // kind < 0 only cuts a stride short
struct Probe { Index node, region, member, current; };  // current < 0 records the voltage

struct Block {
  int64_t nodes, junctions, spines, injections, probes;
  Node* node;
  V* withheld;  // by node: what synapses have added to its diagonal for safety; read only at spines' heads
  const Edge* edge;
  const int32_t* junction;
  const V* conductivity;  // per region
  const Region* region;
  const Spine* spine;
  const Points* points;
  const Index* injected;
  const Probe* probe;
  V* probed;  // room for what each probe reads before a step, then after it
};

struct Stretch {  // some ticks of one lane; `first` counts from the start of its trial
  int64_t first, ticks, most_stride, slow_every, sample_every;
  double dt, implicitness, tolerance;  // these and the three before them are the same in all lanes
  Table table;
  const float* drive;  // [injection][tick]
  const Event* event;  // ending with one at `ticks`
  float* soma;         // from before the first tick to after the last
  float* samples;      // [sample][probe], for the whole trial
};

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
