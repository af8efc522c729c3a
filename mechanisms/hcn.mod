: Hyperpolarisation-activated cation current.
: Equations: Linaro, Levy and Hunt 2022, after Migliore et al. 2018.

NEURON {
    SUFFIX hcn
    NONSPECIFIC_CURRENT i
    RANGE gbar, l_inf, l_tau
    THREADSAFE
}

PARAMETER {
    gbar = 0 (S/cm2)
}

ASSIGNED {
    v (mV)
    celsius (degC)
    i (mA/cm2)
    l_inf
    l_tau (ms)
}

STATE { l }

INITIAL {
    rates(v)
    l = l_inf
}

BREAKPOINT {
    SOLVE gates METHOD cnexp
    i = gbar * l * (v + 30)
}

DERIVATIVE gates {
    rates(v)
    l' = (l_inf - l) / l_tau
}

PROCEDURE rates(vm) {
    l_inf = 1 / (1 + exp((vm + 81) / 8))
    l_tau = bell(vm, 2.2, -75, 0.4, 0.011 * 4.5^((celsius - 33) / 10))
}

: Time constant of a gate of valence z whose barrier lies at the fraction `skew` of the field.
FUNCTION bell(vm, z, half, skew, rate) {
    bell = exp(0.0378 * z * skew * (vm - half)) / (rate * (1 + exp(0.0378 * z * (vm - half))))
}
