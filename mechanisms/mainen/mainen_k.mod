: Fast potassium current of Mainen and Sejnowski 1996.
: Temperature scales both the rates and the conductance.
NEURON { SUFFIX mainen_k USEION k READ ek WRITE ik RANGE gbar }
PARAMETER { gbar = 30 (pS/um2) q10 = 2.3 }
ASSIGNED { v (mV) celsius (degC) ek (mV) ik (mA/cm2) q n_goal n_rate }
STATE { n }
INITIAL {
    q = q10^((celsius - 23) / 10)
    kinetics()
    n = n_goal
}
BREAKPOINT {
    SOLVE change METHOD cnexp
    ik = 1e-4 * q * gbar * n * (v - ek)
}
DERIVATIVE change {
    kinetics()
    n' = q * n_rate * (n_goal - n)
}
PROCEDURE kinetics() {
    n_rate = 0.02 * f(v - 25, 9) + 0.002 * f(25 - v, 9)
    n_goal = 0.02 * f(v - 25, 9) / n_rate
}
FUNCTION f(x, k) {
    f = k
    if (x > 1e-6 || x < -1e-6) { f = x / (1 - exp(-x / k)) }
}
