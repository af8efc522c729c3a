: M-type potassium current.
: Equations: Linaro, Levy and Hunt 2022, after Migliore et al. 2018.

NEURON {
    SUFFIX k_m
    USEION k READ ek WRITE ik
    RANGE gbar, i, m_inf, m_tau
    THREADSAFE
}

PARAMETER {
    gbar = 0 (S/cm2)
}

ASSIGNED {
    v (mV)
    ek (mV)
    ik (mA/cm2)
    i (mA/cm2)
    m_inf
    m_tau (ms)
}

STATE { m }

INITIAL {
    rates(v)
    m = m_inf
}

BREAKPOINT {
    SOLVE gates METHOD cnexp
    i = gbar * m * (v - ek)
    ik = i
}

DERIVATIVE gates {
    rates(v)
    m' = (m_inf - m) / m_tau
}

PROCEDURE rates(vm) {
    m_inf = 1 / (1 + exp(-(vm + 40) / 10))
    m_tau = 60 + bell(vm, 7, -42, 0.4, 0.003)
}

: Time constant of a gate of valence z whose barrier lies at the fraction `skew` of the field.
FUNCTION bell(vm, z, half, skew, rate) {
    bell = exp(0.0378 * z * skew * (vm - half)) / (rate * (1 + exp(0.0378 * z * (vm - half))))
}
