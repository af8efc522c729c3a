: Persistent sodium current.
: Equations: Linaro, Levy and Hunt 2022, after Migliore et al. 2018.

NEURON {
    SUFFIX na_persistent
    USEION na READ ena WRITE ina
    RANGE gbar, i, n_inf, n_tau
    THREADSAFE
}

PARAMETER {
    gbar = 0 (S/cm2)
}

ASSIGNED {
    v (mV)
    ena (mV)
    ina (mA/cm2)
    i (mA/cm2)
    n_inf
    n_tau (ms)
}

STATE { n }

INITIAL {
    rates(v)
    n = n_inf
}

BREAKPOINT {
    SOLVE gates METHOD cnexp
    i = gbar * n^3 * (v - ena)
    ina = i
}

DERIVATIVE gates {
    rates(v)
    n' = (n_inf - n) / n_tau
}

PROCEDURE rates(vm) {
    : The 2 looks like a misplaced slope, but the published individuals were fitted with it here.
    n_inf = 1 / (1 + exp(-60.4 - vm) / 2)
    n_tau = 10
}
