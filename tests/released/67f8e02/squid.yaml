model:
  celsius: 6.3
  ttx_blocks:
  - hh.gnabar
  slow:
  - leak
  parameters:
    axon_g_na: null
    axon_g_kdr: null
    axon_g_km: null
    axon_g_ka: null
    axon_g_leak: null
    axon_e_leak: null
    soma_g_nap: null
    soma_g_ka: null
    soma_g_km: null
    g_kdr: null
    g_na: null
    g_h: null
    g_cal: null
    g_can: null
    g_cat: null
    g_ahp: null
    g_kc: null
    g_leak: null
    e_leak: null
    ca_free: null
    ca_tau: null
    dend_g_ka: null
    g_squid:
      sets: hh.gnabar
      regions:
      - soma
      - axon
      bounds:
      - 0.1
      - 0.3
    g_dendrite:
      sets: leak.g
      regions:
      - basal
      - apical
      value: 0.0001
