: T-type calcium current.
: Equations: Linaro, Levy and Hunt 2022, after Migliore et al. 2018.

NEURON {
    SUFFIX ca_t
    USEION ca READ cai, cao WRITE ica
    RANGE gbar, i, m_inf, m_tau, h_inf, h_tau
    THREADSAFE
}

PARAMETER {
    gbar = 0 (S/cm2)
}

ASSIGNED {
    v (mV)
    celsius (degC)
    cai (mM)
    cao (mM)
    ica (mA/cm2)
    i (mA/cm2)
    m_inf
    m_tau (ms)
    h_inf
    h_tau (ms)
}

STATE { m h }

INITIAL {
    rates(v)
    m = m_inf
    h = h_inf
}

BREAKPOINT {
    SOLVE gates METHOD cnexp
    i = gbar * m^2 * h * drive(v, cai, cao)
    ica = i
}

DERIVATIVE gates {
    rates(v)
    m' = (m_inf - m) / m_tau
    h' = (h_inf - h) / h_tau
}

PROCEDURE rates(vm) {
    LOCAL q, a, b
    q = 5^((celsius - 25) / 10)
    a = 0.2 * linoid(vm - 19.26, 10)
    b = 0.009 * exp(-vm / 22.03)
    m_inf = a / (a + b)
    m_tau = at_least(0.2, bell(vm, 2, -28, 0.1, 0.04 * q))
    a = 1e-6 * exp(-vm / 16.26)
    b = 1 / (1 + exp((29.79 - vm) / 10))
    h_inf = a / (a + b)
    h_tau = at_least(10, bell(vm, 3.5, -75, 0.6, 0.015))
}

: Goldman-Hodgkin-Katz driving force in mV.
FUNCTION drive(vm, inside, outside) {
    LOCAL influx
    influx = linoid(-vm, 12.5 * (celsius + 273.15) / 293.15)
    drive = inside / outside * (influx + vm) - influx
}

: x / (1 - exp(-x/k)), continued through its removable singularity.
FUNCTION linoid(x, k) {
    if (fabs(x / k) < 1e-4) {
        linoid = k + x / 2
    } else {
        linoid = x / (1 - exp(-x / k))
    }
}

: Time constant of a gate of valence z whose barrier lies at the fraction `skew` of the field.
FUNCTION bell(vm, z, half, skew, rate) {
    bell = exp(0.0378 * z * skew * (vm - half)) / (rate * (1 + exp(0.0378 * z * (vm - half))))
}

FUNCTION at_least(lowest, x) {
    if (x < lowest) {
        at_least = lowest
    } else {
        at_least = x
    }
}
