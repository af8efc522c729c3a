: Rates of more than the voltage, once `half` is set: x / (exp(x) - 1), a power, and hyperbolic functions.
NEURON {
    SUFFIX shifted_rates
    USEION na READ ena WRITE ina
    RANGE gbar, half
}
PARAMETER { gbar = 0.001 (S/cm2)  half = 0 (mV) }
ASSIGNED { v (mV)  ena (mV)  ina (mA/cm2)  opening (/ms)  closing (/ms)  warmth }
STATE { m }
INITIAL {
    warmth = 2 ^ (half / 100)
    rates(v - half + 33)
    m = opening / (opening + closing)
}
BREAKPOINT {
    SOLVE gates METHOD cnexp
    ina = gbar * m^2.5 * (v - ena) * (2 + tanh((v - half) / 30))
}
DERIVATIVE gates {
    rates(v - half + 33)
    m' = opening * (1 - m) - closing * m
}
PROCEDURE rates(u (mV)) {
    opening = warmth * 0.1 * u / (1 - exp(-u / 7))
    closing = 0.1 * cosh(u / 40) + 0.02 * log(2 + exp(-u / 5))
}
