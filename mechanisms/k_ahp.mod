: Slow calcium-gated potassium current.
: Equations: Linaro, Levy and Hunt 2022, after Migliore et al. 2018.

NEURON {
    SUFFIX k_ahp
    USEION k READ ek WRITE ik
    USEION ca READ cai
    RANGE gbar, i, m_inf, m_tau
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
    m_inf
    m_tau (ms)
}

STATE { m }

INITIAL {
    rates(cai)
    m = m_inf
}

BREAKPOINT {
    SOLVE gates METHOD cnexp
    i = gbar * m^3 * (v - ek)
    ik = i
}

DERIVATIVE gates {
    rates(cai)
    m' = (m_inf - m) / m_tau
}

PROCEDURE rates(calcium) {
    LOCAL bound
    bound = (calcium / 3.5e-4)^4
    m_inf = bound / (1 + bound)
    m_tau = at_least(0.5, 1 / (0.03 * (1 + bound) * 3^((celsius - 22) / 10)))
}

FUNCTION at_least(lowest, x) {
    if (x < lowest) {
        at_least = lowest
    } else {
        at_least = x
    }
}
