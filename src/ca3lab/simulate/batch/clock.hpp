// Each lane keeps its own time, in ticks of the shortest step, and strides over several while it is quiet.
#pragma once
#include <algorithm>

#include "lanes.hpp"

// How far one update moves a group of states. Gates go by `dt`, to the middle of the coming step.
// Pools go by `since`, to the present, and are then extrapolated by `ahead` times that change.
struct Pace {
  V dt, since, ahead;
  bool monotone;  // under backward Euler

  // The trapezoidal rule keeps a gate's lag behind the voltage right even when dt exceeds tau.
  // Its overshoot is capped, or a stiff gate would ring.
  INLINE V share(V tau) const {
    if (monotone) return dt * inverse(tau) * lanes::relaxed(-dt * inverse(tau));
    return quotient(dt, lanes::fmax(tau + 0.5f * dt, dt * (1 / MOST_SHARE)));
  }
  INLINE V span(V rate) const {  // share / -rate
    if (monotone) return dt * lanes::relaxed(rate * dt);
    return quotient(dt, lanes::fmax(1.0f - rate * (0.5f * dt), rate * (dt * (-1 / MOST_SHARE))));
  }
  INLINE float implicitness() const { return monotone ? 1.0f : 0.29289322f; }  // of coupled states
  static constexpr float MOST_SHARE = 1.7f;
};

// Where a group's gates and pools stand against the voltage, in ms.
struct Stagger {
  V gates_ahead{}, pools_behind{};

  INLINE Pace update(V step, bool monotone) {
    const V dt = lanes::fmax(0.5f * step - gates_ahead, V{}), since = pools_behind;
    gates_ahead += dt;
    pools_behind = V{};
    return {dt, since, since > 0 ? gates_ahead / since : V{}, monotone};
  }
  INLINE void reset(int lane) { gates_ahead[lane] = pools_behind[lane] = 0; }
  INLINE void pass(V step) {
    gates_ahead -= step;
    pools_behind += step;
  }
};

// The extremes of one step's changes in voltage, over the whole cell.
struct Movement {
  V rise{}, fall{};

  INLINE void reset(int lane) { rise[lane] = fall[lane] = 0; }
  INLINE void include(V change) {
    rise = lanes::fmax(change, rise);
    fall = lanes::fmin(change, fall);
  }
};

// A stride of n ticks needs every voltage to move n times more slowly than this, in mV/ms.
// The limit is tighter on the way up, where a spike may be starting.
constexpr float RISE_LIMIT = 10, FALL_LIMIT = 40;

INLINE Index next_stride(const Movement& moved, Index last, float tick_ms, int most) {
  const V strides = __builtin_convertvector(last, V);
  const V haste = lanes::fmax(moved.rise * (1 / RISE_LIMIT), moved.fall * (-1 / FALL_LIMIT)) + 1e-12f;
  const V allowed = lanes::fmin(strides * tick_ms / haste, lanes::fmin(2.0f * strides, splat(1.0f * most)));
  return __builtin_convertvector(lanes::fmax(allowed, splat(1.0f)), Index);
}
