: Delayed-rectifier potassium current. Every gate is shifted by +24 mV.
: Equations: Baker et al. 2011, after Hemond et al. 2008.

NEURON {
    SUFFIX k_dr_shifted
    USEION k READ ek WRITE ik
    RANGE gbar, i, n_inf, n_tau
    THREADSAFE
}

PARAMETER {
    gbar = 0 (S/cm2)
    shift = 24 (mV)
}

ASSIGNED {
    v (mV)
    celsius (degC)
    ek (mV)
    ik (mA/cm2)
    i (mA/cm2)
    n_inf
    n_tau (ms)
}

STATE { n }

INITIAL {
    rates(v - shift)
    n = n_inf
}

BREAKPOINT {
    SOLVE gates METHOD cnexp
    i = gbar * n * (v - ek)
    ik = i
}

DERIVATIVE gates {
    rates(v - shift)
    n' = (n_inf - n) / n_tau
}

PROCEDURE rates(vm) {
    LOCAL energy
    energy = -3 * 96.48 / (8.315 * (273.16 + celsius)) * (vm - 13)
    n_inf = 1 / (1 + exp(energy))
    n_tau = at_least(2, exp(0.7 * energy) / (0.02 * (1 + exp(energy))))
}

FUNCTION at_least(lowest, x) {
    if (x < lowest) {
        at_least = lowest
    } else {
        at_least = x
    }
}
