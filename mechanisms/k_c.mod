: Fast calcium- and voltage-gated potassium current.
: Equations: Linaro, Levy and Hunt 2022, after Migliore et al. 2018.

NEURON {
    SUFFIX k_c
    USEION k READ ek WRITE ik
    USEION ca READ cai
    RANGE gbar, i, o_inf, o_tau
    THREADSAFE
}

PARAMETER {
    gbar = 0 (S/cm2)
}

ASSIGNED {
    v (mV)
    celsius (degC)
    ek (mV)
    ik (mA/cm2)
    cai (mM)
    i (mA/cm2)
    o_inf
    o_tau (ms)
}

STATE { o }

INITIAL {
    rates(v, cai)
    o = o_inf
}

BREAKPOINT {
    SOLVE gates METHOD cnexp
    i = gbar * o * (v - ek)
    ik = i
}

DERIVATIVE gates {
    rates(v, cai)
    o' = (o_inf - o) / o_tau
}

PROCEDURE rates(vm, calcium) {
    LOCAL per_mv, a, b
    per_mv = 2 * 96.485 / (8.3134 * (273.15 + celsius))
    a = 0.28 * calcium / (calcium + 4.8e-4 * exp(-0.84 * per_mv * vm))
    b = 0.48 / (1 + calcium / (1.3e-7 * exp(-per_mv * vm)))
    o_inf = a / (a + b)
    o_tau = 1 / (a + b)
}
