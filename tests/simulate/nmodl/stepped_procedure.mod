: Gates in an array, which a PROCEDURE steps by dt from a table, in a loop that ends with C's return.
DEFINE GATES 2
NEURON {
    SUFFIX stepped_procedure
    USEION k READ ek WRITE ik
    RANGE gbar
    GLOBAL slowness
}
PARAMETER { gbar = 0.001 (S/cm2)  slowness = 2  dt (ms)  celsius (degC) }
ASSIGNED { v (mV)  ek (mV)  ik (mA/cm2)  goal[GATES]  share[GATES] }
STATE { gate[GATES] }
INITIAL {
    rates(v)
    FROM n = 0 TO GATES - 1 { gate[n] = goal[n] }
}
BREAKPOINT {
    SOLVE advance
    ik = gbar * gate[0]^3 * gate[1] * (v - ek)
}
PROCEDURE advance() {
    rates(v)
    FROM n = 0 TO GATES - 1 { gate[n] = gate[n] + share[n] * (goal[n] - gate[n]) }
    VERBATIM
    return 0;
    ENDVERBATIM
}
PROCEDURE rates(v (mV)) {
    TABLE goal, share DEPEND dt, celsius FROM -120 TO 80 WITH 200
    FROM n = 0 TO GATES - 1 {
        goal[n] = 1 / (1 + exp((2 * n - 1) * (v + 35 + 20 * n) / 9))
        share[n] = 1 - exp(-dt / (slowness * (1 + 14 * n)))
    }
}
