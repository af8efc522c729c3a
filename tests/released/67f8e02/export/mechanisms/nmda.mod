: NMDA receptor: a difference of exponentials that peaks at the weight, times the magnesium
: block of Jahr and Stevens 1990 with the constants of Linaro, Levy and Hunt 2022.

NEURON {
    POINT_PROCESS nmda
    NONSPECIFIC_CURRENT i
    RANGE tau_rise, tau_decay, unit_peak
    THREADSAFE
}

PARAMETER {
    tau_rise = 1 (ms)
    tau_decay = 100 (ms)
    e = 0 (mV)
    mg = 1 (mM)
}

ASSIGNED {
    v (mV)
    i (nA)
    unit_peak
}

STATE {
    rising (uS)
    decaying (uS)
}

INITIAL {
    LOCAL peak_time
    peak_time = tau_rise * tau_decay / (tau_decay - tau_rise) * log(tau_decay / tau_rise)
    unit_peak = exp(-peak_time / tau_decay) - exp(-peak_time / tau_rise)
    rising = 0
    decaying = 0
}

BREAKPOINT {
    SOLVE conductance METHOD cnexp
    i = (decaying - rising) * (v - e) / (1 + mg / 9.888 * exp(0.09137 * (-7.778 - v)))
}

DERIVATIVE conductance {
    rising' = -rising / tau_rise
    decaying' = -decaying / tau_decay
}

NET_RECEIVE(weight (uS)) {
    rising = rising + weight / unit_peak
    decaying = decaying + weight / unit_peak
}
