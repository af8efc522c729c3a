: Sodium current of Mainen and Sejnowski 1996, with the 5 mV shift of Vetter et al. 2001 included.
: Temperature scales both the rates and the conductance.
NEURON { SUFFIX mainen_na USEION na READ ena WRITE ina RANGE gbar }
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
    m_rate = 0.182 * f(v + 30, 9) + 0.124 * f(-v - 30, 9)
    m_goal = 0.182 * f(v + 30, 9) / m_rate
    h_rate = 0.024 * f(v + 45, 5) + 0.0091 * f(-v - 70, 5)
    h_goal = 1 / (1 + exp((v + 60) / 6.2))
}
FUNCTION f(x, k) {
    f = k
    if (x > 1e-6 || x < -1e-6) { f = x / (1 - exp(-x / k)) }
}
