: A kinetic scheme with CONSERVE, which starts from its steady state. One step binds two calcium ions.
NEURON {
    SUFFIX markov
    USEION k READ ek WRITE ik
    USEION ca READ cai
    RANGE gbar
}
PARAMETER { gbar = 0.001 (S/cm2) }
ASSIGNED { v (mV)  ek (mV)  ik (mA/cm2)  cai (mM) }
STATE { shut primed open blocked }
INITIAL { SOLVE scheme STEADYSTATE sparse }
BREAKPOINT {
    SOLVE scheme METHOD sparse
    ik = gbar * open * (v - ek)
}
KINETIC scheme {
    ~ shut <-> primed (2 * exp(v / 25), 0.3 * exp(-v / 30))
    ~ primed <-> open ((0.2 + (cai / 0.004)^2), 0.5)
    ~ open <-> blocked (0.05, 0.01)
    ~ blocked <-> shut (0.02 * exp(-v / 40), 0.001)
    CONSERVE shut + primed + open + blocked = 1
}
