: Sodium current of Mainen and Sejnowski 1996, shifted by 10 mV as in the published channel's default.
: Temperature scales both the rates and the conductance.
NEURON { SUFFIX mainen_na10 USEION na READ ena WRITE ina RANGE gbar }
PARAMETER { gbar = 30 (pS/um2) q10 = 2.3 }
ASSIGNED { v (mV) celsius (degC) ena (mV) ina (mA/cm2) q m_goal m_rate h_goal h_rate }
STATE { m h }
INITIAL {
    q = q10^((celsius - 23) / 10)
    kinetics()
    m = m_goal
    h = h_goal
}
BREAKPOINT {
    SOLVE change METHOD cnexp
    ina = 1e-4 * q * gbar * m * m * m * h * (v - ena)
}
DERIVATIVE change {
    kinetics()
    m' = q * m_rate * (m_goal - m)
    h' = q * h_rate * (h_goal - h)
}
PROCEDURE kinetics() {
    m_rate = 0.182 * f(v + 25, 9) + 0.124 * f(-v - 25, 9)
    m_goal = 0.182 * f(v + 25, 9) / m_rate
    h_rate = 0.024 * f(v + 40, 5) + 0.0091 * f(-v - 65, 5)
    h_goal = 1 / (1 + exp((v + 55) / 6.2))
}
FUNCTION f(x, k) {
    f = k
    if (x > 1e-6 || x < -1e-6) { f = x / (1 - exp(-x / k)) }
}
