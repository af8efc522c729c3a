: A constant conductance and a constant current: a voltage clamp with series resistance,
: a holding current, or a shunt.

NEURON {
    POINT_PROCESS holding
    NONSPECIFIC_CURRENT i
    RANGE g, e, amp
    THREADSAFE
}

PARAMETER {
    g = 0 (uS)
    e = 0 (mV)
    amp = 0 (nA)
}

ASSIGNED {
    v (mV)
    i (nA)
}

BREAKPOINT {
    i = g * (v - e) - amp
}
