# The membrane model of Linaro, Levy and Hunt 2022. docs/model.md explains each key.
model:
  # `inherit: false` in your config drops all of this model, so that yours starts from nothing.
  celsius: 34
  initial_mV: -70
  segment_um: 40 # a branch of length L has 1 + 2 floor(L / segment_um) segments
  ions: {ena: 50, ek: -90, cao: 2, cai: 5.0e-5}
  mechanism_folder: "" # more NMODL files; one with a packaged file's SUFFIX replaces it
  # `mechanisms: {hh: [soma, axon]}` would insert one of which no parameter sets anything.
  ttx_blocks: [na_fast.gbar, na_persistent.gbar] # with any sodium conductance that you add
  # Small or slow currents, which the batch backend updates less often than the voltage.
  slow: [leak, hcn, na_persistent, k_m, ca_l, ca_n, ca_t, ca_pool, k_ahp, k_c]

  # A mechanism is inserted wherever a parameter sets one of its variables. A parameter has
  # `bounds` if it is fitted and a `value` if not; `value: null` frees one. Conductances are in S/cm2.
  parameters:
    axon_g_na: {sets: na_fast.gbar, regions: [axon], bounds: [0.1, 0.4]}
    axon_g_kdr: {sets: k_dr.gbar, regions: [axon], bounds: [0.01, 0.04]}
    axon_g_km: {sets: k_m.gbar, regions: [axon], bounds: [0.002, 0.06]}
    axon_g_ka: {sets: k_a_proximal.gbar, regions: [axon], bounds: [0.025, 0.3]}
    axon_ra: {sets: Ra, regions: [axon], bounds: [50, 100], unit: Ohm cm}
    axon_g_leak: {sets: leak.g, regions: [axon], bounds: [2.0e-5, 2.0e-4]}
    axon_e_leak: {sets: leak.e, regions: [axon], bounds: [-80, -50], unit: mV}
    soma_g_nap: {sets: na_persistent.gbar, regions: [soma], bounds: [0, 1.0e-4]}
    soma_g_ka: {sets: k_a_proximal.gbar, regions: [soma], bounds: [0.025, 0.1]}
    soma_g_km: {sets: k_m.gbar, regions: [soma], bounds: [0.0015, 0.06]}
    g_kdr: {sets: k_dr.gbar, regions: &cell [soma, basal, apical], bounds: [0.001, 0.008]}
    g_na: {sets: na_fast.gbar, regions: *cell, bounds: [0.02, 0.08]}
    g_h:
      sets: hcn.gbar
      regions: *cell
      bounds: [5.0e-6, 2.0e-5]
      distance: {rule: linear, per_um: 0.03}
    g_cal: {sets: ca_l.gbar, regions: *cell, bounds: [1.0e-6, 2.0e-5]}
    g_can: {sets: ca_n.gbar, regions: *cell, bounds: [1.0e-6, 2.0e-5]}
    g_cat: {sets: ca_t.gbar, regions: *cell, bounds: [1.0e-6, 2.0e-5]}
    g_ahp: {sets: k_ahp.gbar, regions: *cell, bounds: [2.0e-5, 2.0e-4]}
    g_kc: {sets: k_c.gbar, regions: *cell, bounds: [1.0e-6, 4.0e-4]}
    ra: {sets: Ra, regions: *cell, bounds: [100, 400], unit: Ohm cm}
    g_leak: {sets: leak.g, regions: *cell, bounds: [5.0e-6, 1.0e-4]}
    e_leak:
      sets: leak.e
      regions: *cell
      bounds: [-80, -55]
      unit: mV
      distance: {rule: shift, per_um: -0.03333333333333333}
    ca_free: {sets: ca_pool.unbuffered, regions: *cell, bounds: [0.1, 1], unit: ""}
    ca_tau: {sets: ca_pool.tau, regions: *cell, bounds: [20, 1000], unit: ms}
    dend_g_ka:
      sets: k_a_distal.gbar
      regions: [basal, apical]
      bounds: [0.005, 0.05]
      distance: {rule: sigmoid, height: 15, half_um: 300, width_um: 50}
    cm: {sets: cm, regions: [soma, axon, basal, apical], value: 1, unit: uF/cm2}
