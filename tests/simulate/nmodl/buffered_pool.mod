: A pool with a buffer: COMPARTMENT, a flux, a second-order reaction, diam, unit factors, and cai as no STATE.
NEURON {
    SUFFIX buffered_pool
    USEION ca READ ica, cai WRITE cai
}
UNITS {
    FARADAY = (faraday) (10000 coulomb)
    PI = (pi) (1)
}
PARAMETER { total = 0.05 (mM)  on = 50 (/mM-ms)  off = 0.1 (/ms) }
ASSIGNED { v (mV)  ica (mA/cm2)  cai (mM)  diam (um)  volume (um2)  resting (mM) }
STATE { ca (mM) <1e-5>  free (mM)  bound (mM) }
INITIAL {
    volume = PI * diam * diam / 4
    resting = cai
    ca = cai
    bound = total * cai / (cai + off / on)
    free = total - bound
}
BREAKPOINT { SOLVE binding METHOD sparse }
KINETIC binding {
    COMPARTMENT volume { ca free bound }
    ~ ca << (-ica * PI * diam / (2 * FARADAY) + volume * (resting - ca) / 10)
    ~ ca + free <-> bound (on * volume, off * volume)
    cai = ca
}
