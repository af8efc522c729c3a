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
  V in_spines{};  // the largest, up or down; the other two leave spines out

  INLINE void reset(int lane) { rise[lane] = fall[lane] = in_spines[lane] = 0; }
  INLINE void include(V change) {
    rise = lanes::fmax(change, rise);
    fall = lanes::fmin(change, fall);
  }
};

// Both rules give the ticks that the next step may take, and are tighter on the way up, where a spike may be starting.
// Without a tolerance, a stride of n ticks needs every voltage to move n times more slowly than these, in mV/ms.
constexpr float RISE_LIMIT = 10, FALL_LIMIT = 40;

INLINE V by_speed(const Movement& moved, V last, float tick_ms) {
  const V haste = lanes::fmax(moved.rise * (1 / RISE_LIMIT), moved.fall * (-1 / FALL_LIMIT)) + 1e-12f;
  return last * tick_ms / haste;
}

// A step's length times its largest change in voltage stays near the tolerance. The step then goes as the
// root of the speed, so the slow flanks of a spike take fewer steps and leave more for its upstroke.
// A spine holds so little charge that it follows its input at any step, so only its own trace is at stake.
constexpr float FALL_ALLOWANCE = 8, SPINE_ALLOWANCE = 8;
// In mV/ms, as above. In some cells the fall of a spike sets the time of the next, so it keeps a limit.
constexpr float TOLERANT_FALL_LIMIT = 80;

INLINE V by_tolerance(const Movement& moved, V last, float tick_ms, float tolerance) {
  const V allowed_for = lanes::fmax(moved.fall * (-1 / FALL_ALLOWANCE), moved.in_spines * (1 / SPINE_ALLOWANCE));
  const V change = lanes::fmax(moved.rise, allowed_for) + 1e-12f;
  const V by_fall = last * tick_ms / (moved.fall * (-1 / TOLERANT_FALL_LIMIT) + 1e-12f);
  return lanes::fmin(by_fall, lanes::sqrt(tolerance * last / (change * tick_ms)) + 0.5f);
}

INLINE Index next_stride(const Movement& moved, Index last_stride, float tick_ms, int most, float tolerance) {
  const V last = __builtin_convertvector(last_stride, V);
  const V wanted = tolerance > 0 ? by_tolerance(moved, last, tick_ms, tolerance) : by_speed(moved, last, tick_ms);
  const V allowed = lanes::fmin(wanted, lanes::fmin(2.0f * last, splat(1.0f * most)));
  return __builtin_convertvector(lanes::fmax(allowed, splat(1.0f)), Index);
}
