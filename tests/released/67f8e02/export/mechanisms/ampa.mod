: AMPA receptor: a difference of exponentials that peaks at the weight.

NEURON {
    POINT_PROCESS ampa
    NONSPECIFIC_CURRENT i
    RANGE tau_rise, tau_decay, unit_peak
    THREADSAFE
}

PARAMETER {
    tau_rise = 0.1 (ms)
    tau_decay = 1 (ms)
    e = 0 (mV)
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
    i = (decaying - rising) * (v - e)
}

DERIVATIVE conductance {
    rising' = -rising / tau_rise
    decaying' = -decaying / tau_decay
}

NET_RECEIVE(weight (uS)) {
    rising = rising + weight / unit_peak
    decaying = decaying + weight / unit_peak
}
