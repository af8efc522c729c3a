: A-type potassium current. Every gate is shifted by +24 mV.
: Equations: Baker et al. 2011, after Hemond et al. 2008.

NEURON {
    SUFFIX k_a_proximal_shifted
    USEION k READ ek WRITE ik
    RANGE gbar, i, n_inf, n_tau, l_inf, l_tau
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
    l_inf
    l_tau (ms)
}

STATE { n l }

INITIAL {
    rates(v - shift)
    n = n_inf
    l = l_inf
}

BREAKPOINT {
    SOLVE gates METHOD cnexp
    i = gbar * n * l * (v - ek)
    ik = i
}

DERIVATIVE gates {
    rates(v - shift)
    n' = (n_inf - n) / n_tau
    l' = (l_inf - l) / l_tau
}

PROCEDURE rates(vm) {
    LOCAL q, per_mv, energy
    q = 5^((celsius - 24) / 10)
    per_mv = 96.48 / (8.315 * (273.16 + celsius))
    energy = (-1.5 - 1 / (1 + exp((vm + 40) / 5))) * per_mv * (vm - 11)
    n_inf = 1 / (1 + exp(energy))
    n_tau = at_least(0.1, exp(0.55 * energy) / (q * 0.05 * (1 + exp(energy))))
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
