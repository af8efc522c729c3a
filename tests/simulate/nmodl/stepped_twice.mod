: It translates, but NEURON runs BREAKPOINT twice a step, so this gate moves twice as fast there.
NEURON {
    SUFFIX stepped_twice
    NONSPECIFIC_CURRENT i
    RANGE gbar
}
PARAMETER { gbar = 0.001 (S/cm2)  dt (ms) }
ASSIGNED { v (mV)  i (mA/cm2) }
STATE { m }
BREAKPOINT {
    m = m + dt * (1 / (1 + exp(-(v + 40) / 8)) - m) / 20
    i = gbar * m * (v + 90)
}
