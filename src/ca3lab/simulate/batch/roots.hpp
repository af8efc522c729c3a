// Newton's method, for the equations that an INITIAL block solves.
#pragma once
#include <algorithm>
#include <cmath>

// Gauss-Jordan elimination with row pivots. The last column ends as the solution.
template <int N> void solve_rows(double (&rows)[N][N + 1]) {
  for (int k = 0; k < N; ++k) {
    int pivot = k;
    for (int r = k + 1; r < N; ++r)
      if (std::fabs(rows[r][k]) > std::fabs(rows[pivot][k])) pivot = r;
    std::swap(rows[k], rows[pivot]);
    for (int c = N; c >= k; --c) rows[k][c] /= rows[k][k];
    for (int r = 0; r < N; ++r)
      if (r != k && rows[r][k] != 0)
        for (int c = N; c >= k; --c) rows[r][c] -= rows[r][k] * rows[k][c];
  }
}

// `fill` sets the Jacobian at x, with the residuals in its last column. Without a root x ends as NaN.
template <int N, class Fill> void find_root(double (&x)[N], Fill fill) {
  // A steady state without CONSERVE is so ill-conditioned that rounding can keep it from settling.
  constexpr double SETTLED = 1e-9, TOLERATED = 1e-3;
  constexpr int MOST_STEPS = 100;
  double change = 0, size = 0;
  for (int step = 0; step < MOST_STEPS; ++step) {
    double rows[N][N + 1] = {};
    fill(rows);
    solve_rows(rows);
    change = size = 0;
    for (int k = 0; k < N; ++k) {
      x[k] -= rows[k][N];
      change += std::fabs(rows[k][N]);
      size += std::fabs(x[k]);
    }
    if (!(change > SETTLED * size)) break;
  }
  if (!(change <= TOLERATED * size)) std::fill(x, x + N, NAN);
}
