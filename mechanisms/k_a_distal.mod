: A-type potassium current of the dendrites.
: Equations: Linaro, Levy and Hunt 2022, after Migliore et al. 2018.

NEURON {
    SUFFIX k_a_distal
    USEION k READ ek WRITE ik
    RANGE gbar, i, n_inf, n_tau, l_inf, l_tau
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
    i (mA/cm2)
    n_inf
    n_tau (ms)
    l_inf
    l_tau (ms)
}

STATE { n l }

INITIAL {
    rates(v)
    n = n_inf
    l = l_inf
}

BREAKPOINT {
    SOLVE gates METHOD cnexp
    i = gbar * n * l * (v - ek)
    ik = i
}

DERIVATIVE gates {
    rates(v)
    n' = (n_inf - n) / n_tau
    l' = (l_inf - l) / l_tau
}

PROCEDURE rates(vm) {
    LOCAL q, per_mv, energy
    q = 5^((celsius - 24) / 10)
    per_mv = 96.48 / (8.315 * (273.16 + celsius))
    energy = (-1.8 - 1 / (1 + exp((vm + 40) / 5))) * per_mv * (vm + 1)
    n_inf = 1 / (1 + exp(energy))
    n_tau = at_least(0.2, exp(0.39 * energy) / (q * 0.1 * (1 + exp(energy))))
    l_inf = 1 / (1 + exp(3 * per_mv * (vm + 56)))
    l_tau = at_least(2, 0.26 * (vm + 50))
}

FUNCTION at_least(lowest, x) {
    if (x < lowest) {
        at_least = lowest
    } else {
        at_least = x
    }
}
