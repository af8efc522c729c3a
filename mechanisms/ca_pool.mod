: Calcium in a shell under the membrane. `unbuffered` is the share that escapes the buffers.
: Equation: Linaro, Levy and Hunt 2022, after Destexhe, Mainen and Sejnowski 1994.

NEURON {
    SUFFIX ca_pool
    USEION ca READ ica WRITE cai
    RANGE unbuffered, tau
    THREADSAFE
}

PARAMETER {
    unbuffered = 1
    tau = 100 (ms)
    depth = 0.1 (um)
    resting = 5e-5 (mM)
}

ASSIGNED {
    ica (mA/cm2)
}

STATE {
    cai (mM) <1e-3>
}

INITIAL {
    cai = resting
}

BREAKPOINT {
    SOLVE pool METHOD cnexp
}

DERIVATIVE pool {
    cai' = -1e4 * unbuffered * ica / (2 * 96485 * depth) + (resting - cai) / tau
}
