: Equations that are coupled and nonlinear, with a start from a LINEAR block.
NEURON {
    SUFFIX coupled_gates
    NONSPECIFIC_CURRENT i
    RANGE gbar
}
PARAMETER { gbar = 0.001 (S/cm2) }
ASSIGNED { v (mV)  i (mA/cm2) }
STATE { x z }
INITIAL { SOLVE start }
LINEAR start {
    ~ x + z = 0.5
    ~ x - 3 * z = 0.1
}
BREAKPOINT {
    SOLVE change METHOD derivimplicit
    i = gbar * x * (v + 80)
}
DERIVATIVE change {
    x' = (1 - x - z) / (1 + exp(-(v + 30) / 10)) - 0.5 * x * x
    z' = (x - z) / 40
}
