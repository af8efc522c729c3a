: A synapse whose INITIAL corrects a parameter, with a block by voltage and a counter that nothing needs.
NEURON {
    POINT_PROCESS own_synapse
    NONSPECIFIC_CURRENT i
    RANGE tau, e
    GLOBAL events
}
PARAMETER { tau = 0 (ms)  e = 10 (mV) }
ASSIGNED { v (mV)  i (nA)  events  last (ms) }
STATE { g (uS) }
INITIAL { if (tau <= 0) { tau = 7 } }
BREAKPOINT {
    SOLVE decay METHOD cnexp
    i = g * (v - e) / (1 + exp(-v / 16))
}
DERIVATIVE decay { g' = -g / tau }
NET_RECEIVE(weight (uS)) {
    state_discontinuity(g, g + weight)
    events = events + 1
    last = t
}
