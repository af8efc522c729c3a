: Fast sodium current. Every gate is shifted by +24 mV.
: Equations: Baker et al. 2011, after Hemond et al. 2008.

NEURON {
    SUFFIX na_fast_shifted
    USEION na READ ena WRITE ina
    RANGE gbar, i, m_inf, m_tau, h_inf, h_tau
    THREADSAFE
}

PARAMETER {
    gbar = 0 (S/cm2)
    shift = 24 (mV)
}

ASSIGNED {
    v (mV)
    celsius (degC)
    ena (mV)
    ina (mA/cm2)
    i (mA/cm2)
    m_inf
    m_tau (ms)
    h_inf
    h_tau (ms)
}

STATE { m h }

INITIAL {
    rates(v - shift)
    m = m_inf
    h = h_inf
}

BREAKPOINT {
    SOLVE gates METHOD cnexp
    i = gbar * m^3 * h * (v - ena)
    ina = i
}

DERIVATIVE gates {
    rates(v - shift)
    m' = (m_inf - m) / m_tau
    h' = (h_inf - h) / h_tau
}

PROCEDURE rates(vm) {
    LOCAL q, a, b
    q = 2^((celsius - 24) / 10)
    a = 0.4 * linoid(vm + 30, 7.2)
    b = 0.124 * linoid(-vm - 30, 7.2)
    m_inf = a / (a + b)
    m_tau = at_least(0.02, 1 / (q * (a + b)))
    a = 0.03 * linoid(vm + 45, 1.5)
    b = 0.01 * linoid(-vm - 45, 1.5)
    h_inf = 1 / (1 + exp((vm + 50) / 4))
    h_tau = at_least(0.5, 1 / (q * (a + b)))
}

: x / (1 - exp(-x/k)), continued through its removable singularity.
FUNCTION linoid(x, k) {
    if (fabs(x / k) < 1e-4) {
        linoid = k + x / 2
    } else {
        linoid = x / (1 - exp(-x / k))
    }
}

FUNCTION at_least(lowest, x) {
    if (x < lowest) {
        at_least = lowest
    } else {
        at_least = x
    }
}
