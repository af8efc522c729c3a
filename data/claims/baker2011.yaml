# The claims of Baker et al. 2011, with the rules that judge them. docs/baker2011.md defines the measures.
# `paper` is the paper's value, for comparison only.
baker2011:
  sites:
    figure: "Table 3"
    paper: "There are 8334 sites in SR and 3984 in SLM; cell1zr has 526 in SR"
    needs: cells
    accept:
      - sites.SR >= 8317.33
      - sites.SR <= 8350.67
      - sites.SLM >= 3976.03
      - sites.SLM <= 3991.97
      - example.sites.SR >= 524.948
      - example.sites.SR <= 527.052
    note: "Within 0.2%."
  ampa_vc_sr:
    figure: "Table 3"
    paper: "AMPA currents from SR peak at 17.92 pA after 7.51 ms, and are 13.62 ms wide"
    needs: cells
    accept:
      - ampa_vc.SR.peak_pA >= 17.5616
      - ampa_vc.SR.peak_pA <= 18.2784
      - ampa_vc.SR.time_to_peak_ms >= 7.3598
      - ampa_vc.SR.time_to_peak_ms <= 7.6602
      - ampa_vc.SR.half_width_ms >= 13.3476
      - ampa_vc.SR.half_width_ms <= 13.8924
    note: "Within 2%."
  ampa_vc_slm:
    figure: "Table 3"
    paper: "AMPA currents from SLM peak at 9.12 pA after 10.97 ms, and are 18.58 ms wide"
    needs: cells
    accept:
      - ampa_vc.SLM.peak_pA >= 8.9376
      - ampa_vc.SLM.peak_pA <= 9.3024
      - ampa_vc.SLM.time_to_peak_ms >= 10.7506
      - ampa_vc.SLM.time_to_peak_ms <= 11.1894
      - ampa_vc.SLM.half_width_ms >= 18.2084
      - ampa_vc.SLM.half_width_ms <= 18.9516
    note: "Within 2%."
  nmda_vc_sr:
    figure: "Table 3"
    paper: "NMDA currents from SR peak at 3.56 pA after 14.89 ms, and are 28.43 ms wide"
    needs: cells
    accept:
      - nmda_vc.SR.peak_pA >= 3.4888
      - nmda_vc.SR.peak_pA <= 3.6312
      - nmda_vc.SR.time_to_peak_ms >= 14.5922
      - nmda_vc.SR.time_to_peak_ms <= 15.1878
      - nmda_vc.SR.half_width_ms >= 27.8614
      - nmda_vc.SR.half_width_ms <= 28.9986
    note: "Within 2%."
  nmda_vc_slm:
    figure: "Table 3"
    paper: "NMDA currents from SLM peak at 3.36 pA after 22.39 ms, and are 33.77 ms wide"
    needs: cells
    accept:
      - nmda_vc.SLM.peak_pA >= 3.2928
      - nmda_vc.SLM.peak_pA <= 3.4272
      - nmda_vc.SLM.time_to_peak_ms >= 21.9422
      - nmda_vc.SLM.time_to_peak_ms <= 22.8378
      - nmda_vc.SLM.half_width_ms >= 33.0946
      - nmda_vc.SLM.half_width_ms <= 34.4454
    note: "Within 2%."
  ampa_cc_sr:
    figure: "Table 4"
    paper: "AMPA potentials from SR peak at 0.56 mV after 17.22 ms, and are 47.37 ms wide"
    needs: cells
    accept:
      - ampa_cc.SR.peak_mV >= 0.5432
      - ampa_cc.SR.peak_mV <= 0.5768
      - ampa_cc.SR.time_to_peak_ms >= 16.7034
      - ampa_cc.SR.time_to_peak_ms <= 17.7366
      - ampa_cc.SR.half_width_ms >= 45.9489
      - ampa_cc.SR.half_width_ms <= 48.7911
    note: "Within 3%."
  ampa_cc_slm:
    figure: "Table 4"
    paper: "AMPA potentials from SLM peak at 0.34 mV after 23.85 ms, and are 54.98 ms wide"
    needs: cells
    accept:
      - ampa_cc.SLM.peak_mV >= 0.3298
      - ampa_cc.SLM.peak_mV <= 0.3502
      - ampa_cc.SLM.time_to_peak_ms >= 23.1345
      - ampa_cc.SLM.time_to_peak_ms <= 24.5655
      - ampa_cc.SLM.half_width_ms >= 53.3306
      - ampa_cc.SLM.half_width_ms <= 56.6294
    note: "Within 3%."
  nmda_cc_sr:
    figure: "Table 4"
    paper: "NMDA potentials from SR peak at 0.30 mV after 34.09 ms, and are 71.02 ms wide"
    needs: cells
    accept:
      - nmda_cc.SR.peak_mV >= 0.291
      - nmda_cc.SR.peak_mV <= 0.309
      - nmda_cc.SR.time_to_peak_ms >= 33.0673
      - nmda_cc.SR.time_to_peak_ms <= 35.1127
      - nmda_cc.SR.half_width_ms >= 68.8894
      - nmda_cc.SR.half_width_ms <= 73.1506
    note: "Within 3%."
  nmda_cc_slm:
    figure: "Table 4"
    paper: "NMDA potentials from SLM peak at 0.27 mV after 41.18 ms, and are 75.53 ms wide"
    needs: cells
    accept:
      - nmda_cc.SLM.peak_mV >= 0.2619
      - nmda_cc.SLM.peak_mV <= 0.2781
      - nmda_cc.SLM.time_to_peak_ms >= 39.121
      - nmda_cc.SLM.time_to_peak_ms <= 43.239
      - nmda_cc.SLM.half_width_ms >= 73.2641
      - nmda_cc.SLM.half_width_ms <= 77.7959
    note: "Within 3%, and 5% for the time to peak: the authors' model seeks the peak only in the first 50 ms."
  both_vc_sr:
    figure: "Table 5"
    paper: "Currents through both receptors from SR peak at 18.21 pA after 7.60 ms, and are 13.84 ms wide"
    needs: cells
    accept:
      - both_vc.SR.peak_pA >= 17.8458
      - both_vc.SR.peak_pA <= 18.5742
      - both_vc.SR.time_to_peak_ms >= 7.448
      - both_vc.SR.time_to_peak_ms <= 7.752
      - both_vc.SR.half_width_ms >= 13.5632
      - both_vc.SR.half_width_ms <= 14.1168
    note: "Within 2%."
  both_vc_slm:
    figure: "Table 5"
    paper: "Currents through both receptors from SLM peak at 9.42 pA after 11.32 ms, and are 19.42 ms wide"
    needs: cells
    accept:
      - both_vc.SLM.peak_pA >= 9.2316
      - both_vc.SLM.peak_pA <= 9.6084
      - both_vc.SLM.time_to_peak_ms >= 11.0936
      - both_vc.SLM.time_to_peak_ms <= 11.5464
      - both_vc.SLM.half_width_ms >= 19.0316
      - both_vc.SLM.half_width_ms <= 19.8084
    note: "Within 2%."
  both_minus_ampa_vc_sr:
    figure: "Table 5"
    paper: "In SR, NMDA receptors add only 0.30 pA, 0.09 ms to the time to peak and 0.22 ms to the width"
    needs: cells
    accept:
      - both_minus_ampa_vc.SR.peak_pA >= 0.265
      - both_minus_ampa_vc.SR.peak_pA <= 0.335
      - both_minus_ampa_vc.SR.time_to_peak_ms >= 0.076
      - both_minus_ampa_vc.SR.time_to_peak_ms <= 0.104
      - both_minus_ampa_vc.SR.half_width_ms >= 0.193
      - both_minus_ampa_vc.SR.half_width_ms <= 0.247
    note: "Within 10%, plus the paper's rounding."
  both_minus_ampa_vc_slm:
    figure: "Table 5"
    paper: "In SLM, NMDA receptors add only 0.29 pA, 0.35 ms to the time to peak and 0.84 ms to the width"
    needs: cells
    accept:
      - both_minus_ampa_vc.SLM.peak_pA >= 0.256
      - both_minus_ampa_vc.SLM.peak_pA <= 0.324
      - both_minus_ampa_vc.SLM.time_to_peak_ms >= 0.31
      - both_minus_ampa_vc.SLM.time_to_peak_ms <= 0.39
      - both_minus_ampa_vc.SLM.half_width_ms >= 0.751
      - both_minus_ampa_vc.SLM.half_width_ms <= 0.929
    note: "Within 10%, plus the paper's rounding."
  example_cell:
    figure: "6"
    paper: "AMPA currents from the SR of cell1zr peak at 20.9 pA after 7.0 ms, and are 12.5 ms wide"
    needs: cells
    accept:
      - example.peak_pA >= 20.482
      - example.peak_pA <= 21.318
      - example.time_to_peak_ms >= 6.86
      - example.time_to_peak_ms <= 7.14
      - example.half_width_ms >= 12.25
      - example.half_width_ms <= 12.75
    note: "Within 2%."
  input_resistance:
    figure: "section 3.5"
    paper: "The input resistance is 172 MOhm in the mean and 261 at most"
    needs: cells
    accept:
      - input_resistance_MOhm.mean >= 170.28
      - input_resistance_MOhm.mean <= 173.72
      - input_resistance_MOhm.max >= 258.39
      - input_resistance_MOhm.max <= 263.61
    note: "Within 1%."
  least_input_resistance:
    figure: "section 3.5"
    paper: "The lowest input resistance is 87 MOhm"
    needs: cells
    accept: [input_resistance_MOhm.min >= 86.13, input_resistance_MOhm.min <= 87.87]
    note: "Within 1%. The paper's range leaves out cell l24b, which its mean includes."
  larger_is_faster:
    figure: "3a, b"
    paper: "Cells with a larger median peak have a shorter median time to peak and width"
    needs: cells
    accept:
      - r_of_medians.SR.time_to_peak <= -0.5
      - r_of_medians.SR.half_width <= -0.5
      - r_of_medians.SLM.time_to_peak <= -0.5
      - r_of_medians.SLM.half_width <= -0.5
    note: "Pearson's r over cells; the paper gives no number."
  cells_are_representative:
    figure: "3c, d"
    paper: "Model and recorded cells have the same distribution of means"
    needs: cells
    untestable: "The single recorded sweeps are not public."
  distributions_fit:
    figure: "4"
    paper: "With added variability, the model's distributions match the recorded ones"
    needs: cells
    untestable: "The single recorded sweeps are not public."
  log_peak_is_linear:
    figure: "5a"
    paper: "The logarithm of the peak falls almost linearly with the time to peak"
    needs: cells
    accept: [regression.r <= -0.9]
    show: [regression.equal.slope_per_ms, regression.equal.residual_sd, regression.r_with_distance]
    note: "The paper gives no r. It also trims the times to the recorded range, which is not public."
  random_conductance_keeps_slope:
    figure: "5c"
    paper: "Random conductances with a CV of 40.6% leave that slope as it is"
    needs: cells
    accept: [regression.slope_ratio >= 0.9, regression.slope_ratio <= 1.1]
    show: [regression.random.slope_per_ms, regression.random.residual_sd, regression.conductance_cv_percent]
    note: "Within 10%."
  no_distance_scaling:
    figure: "5b, d"
    paper: "Recorded currents have the model's slope, so conductance does not rise with distance"
    needs: cells
    untestable: "The single recorded sweeps are not public."
  selection_bias:
    figure: "6"
    paper: "Unitary selection biases the peak by -1.9 pA, the time to peak by 0.4 ms and the width by 0.5 ms"
    needs: cells
    accept:
      - selection.bias.peak_pA >= -2.5
      - selection.bias.peak_pA <= -1.3
      - selection.bias.time_to_peak_ms >= 0.2
      - selection.bias.time_to_peak_ms <= 0.6
      - selection.bias.half_width_ms >= 0.3
      - selection.bias.half_width_ms <= 0.7
    show: [selection.error.peak_pA, selection.error.time_to_peak_ms, selection.error.half_width_ms]
    note: "Within 0.6 pA and 0.2 ms. The paper's standard errors are 2.7 pA, 0.3 ms and 0.4 ms."
  selection_bias_if_equal:
    figure: "section 3.4"
    paper: "With equal conductances, the bias of the peak is only -0.5 pA"
    needs: cells
    accept: [selection_if_equal.bias.peak_pA >= -1.1, selection_if_equal.bias.peak_pA <= 0.1]
    note: "Within 0.6 pA."
  resistivity_bound:
    figure: "7"
    paper: "140 Ohm cm is the highest resistivity that fits the recorded time to peak from SLM, 10.48 +- 0.83 ms"
    needs: cells
    accept: [ampa_vc.SLM.time_to_peak_ms <= 11.31, ampa_vc_ra198.SLM.time_to_peak_ms > 11.31]
  higher_resistivity:
    figure: "section 3.7"
    paper: "At 198 Ohm cm, time to peak and width are 8.3 and 15.0 ms from SR, and 13.3 and 22.2 ms from SLM"
    needs: cells
    accept:
      - ampa_vc_ra198.SR.time_to_peak_ms >= 8.051
      - ampa_vc_ra198.SR.time_to_peak_ms <= 8.549
      - ampa_vc_ra198.SR.half_width_ms >= 14.55
      - ampa_vc_ra198.SR.half_width_ms <= 15.45
      - ampa_vc_ra198.SLM.time_to_peak_ms >= 12.901
      - ampa_vc_ra198.SLM.time_to_peak_ms <= 13.699
      - ampa_vc_ra198.SLM.half_width_ms >= 21.534
      - ampa_vc_ra198.SLM.half_width_ms <= 22.866
    note: "Within 3%."
  capacitance:
    figure: "section 3.5"
    paper: "In cell1zr, 0.9 uF/cm2 changes peak and width by 5% and 7% from SR, and by 10% and 15% from SLM"
    needs: cells
    accept:
      - cm_change.SR.peak_percent >= -7
      - cm_change.SR.peak_percent <= -3
      - cm_change.SR.half_width_percent >= 5
      - cm_change.SR.half_width_percent <= 9
      - cm_change.SLM.peak_percent >= -12
      - cm_change.SLM.peak_percent <= -8
      - cm_change.SLM.half_width_percent >= 13
      - cm_change.SLM.half_width_percent <= 17
    note: "Within 2 points."
  membrane_resistance:
    figure: "section 3.5"
    paper: "Doubling Rm changes peak and width by at most 3% and 2% from SR, and 10% and 6% from SLM"
    needs: cells
    accept:
      - rm_change.SR.peak_percent >= -5
      - rm_change.SR.peak_percent <= 5
      - rm_change.SR.half_width_percent >= -4
      - rm_change.SR.half_width_percent <= 4
      - rm_change.SLM.peak_percent >= -12
      - rm_change.SLM.peak_percent <= 12
      - rm_change.SLM.half_width_percent >= -8
      - rm_change.SLM.half_width_percent <= 8
    note: "Within 2 points, in cell1zr."
  resting_potential:
    figure: "section 3.5"
    paper: "In cell1zr, a rest 10 mV lower raises the peak by 1% from SR and 3% from SLM"
    needs: cells
    accept:
      - rest_change.SR.peak_percent >= -1
      - rest_change.SR.peak_percent <= 3
      - rest_change.SLM.peak_percent >= 1
      - rest_change.SLM.peak_percent <= 5
    note: "Within 2 points."
  fast_receptors_need_distance:
    figure: "8b, c"
    paper: "Fast AMPA receptors in SR fit the recordings only if all lie beyond 300-350 um, which excludes 69-75% of SR"
    needs: cells
    accept:
      - fast_fits_beyond_um.time_to_peak >= 250
      - fast_fits_beyond_um.time_to_peak <= 400
      - fast_fits_beyond_um.half_width >= 250
      - fast_fits_beyond_um.half_width <= 400
    show: [excluded_percent.within_300_um, excluded_percent.within_350_um]
    note: "Within 50 um. The paper's 69% is what 325 um excludes."
  nmda_attenuates_less:
    figure: "9d, e"
    paper: "NMDA potentials fall less with distance than AMPA potentials"
    needs: cells
    accept: [least_somatic_percent.nmda > least_somatic_percent.ampa]
    note: "The smallest somatic EPSP from SO and SR, against the largest."
  clamp_reach_typical:
    figure: "9f, g"
    paper: "The clamp's effect halves at 117 (AMPA) and 146 um (NMDA) apically, and at 47 and 73 um basally"
    needs: cells
    accept:
      - typical_half_clamped_um.ampa.apical >= 93.6
      - typical_half_clamped_um.ampa.apical <= 140.4
      - typical_half_clamped_um.nmda.apical >= 116.8
      - typical_half_clamped_um.nmda.apical <= 175.2
      - typical_half_clamped_um.ampa.basal >= 37.6
      - typical_half_clamped_um.ampa.basal <= 56.4
      - typical_half_clamped_um.nmda.basal >= 58.4
      - typical_half_clamped_um.nmda.basal <= 87.6
    note: "Within 20%, where a falling fit to all sites passes 50%. The paper does not give its method; see the next claim."
  clamp_reach_furthest:
    figure: "9f, g"
    paper: "The clamp's effect halves at 117 (AMPA) and 146 um (NMDA) apically, and at 47 and 73 um basally"
    needs: cells
    accept:
      - furthest_half_clamped_um.ampa.apical >= 93.6
      - furthest_half_clamped_um.ampa.apical <= 140.4
      - furthest_half_clamped_um.nmda.apical >= 116.8
      - furthest_half_clamped_um.nmda.apical <= 175.2
      - furthest_half_clamped_um.ampa.basal >= 37.6
      - furthest_half_clamped_um.ampa.basal <= 56.4
      - furthest_half_clamped_um.nmda.basal >= 58.4
      - furthest_half_clamped_um.nmda.basal <= 87.6
    note: "Within 20%, for the furthest site that is still half clamped. This reading was adopted because it gives the paper's two basal distances to the micrometre."
  clamp_misses_most_sites:
    figure: "section 3.6"
    paper: "The clamp removes under 5% of the local EPSP at 83% of the AMPA sites in SR and SO"
    needs: cells
    accept: [barely_clamped_percent.ampa >= 80, barely_clamped_percent.ampa <= 86]
    show: [median_in_SLM.ampa.effectiveness_percent, median_in_SLM.ampa.local_vc_mV]
    note: "Within 3 points."
  hemond_keeps_peaks:
    figure: "10, item 4"
    paper: "The channels of Hemond et al. do not materially reduce the peaks"
    needs: cells
    accept: [ampa_vc_hemond.SR.of_passive >= 0.9, ampa_vc_hemond.SLM.of_passive >= 0.9]
  hemond_dendritic_spikes:
    figure: "10, item 4"
    paper: "With those channels, 8% of SLM synapses fire a dendritic spike, which raises the mean peak"
    needs: cells
    accept:
      - ampa_vc_hemond.SLM.spiking_percent >= 5
      - ampa_vc_hemond.SLM.spiking_percent <= 11
      - ampa_vc_hemond.SLM.of_passive > 1
    note: "Within 3 points. A spike takes its site above 0 mV."
  potassium_released:
    figure: "10, item 5"
    paper: "K_DR and K_A reduce the peak somewhat from SLM, but not meaningfully from SR"
    needs: cells
    accept: [ampa_vc_kdr_ka.SR.of_passive >= 0.9, ampa_vc_kdr_ka.SLM.of_passive <= 0.99]
    note: "With the almost uniform K_A of the authors' released model."
  spine_potassium_released:
    figure: "10, item 6"
    paper: "A further 1 nS of potassium in the spine gives the peak recorded from SR in active cells, 9.5 +- 1.3 pA"
    needs: cells
    accept: [ampa_vc_kdr_ka_spine.SR.peak_pA >= 8.2, ampa_vc_kdr_ka_spine.SR.peak_pA <= 10.8]
    note: "With the almost uniform K_A of the authors' released model."
  potassium_described:
    figure: "10, item 5"
    paper: "K_DR and K_A reduce the peak somewhat from SLM, but not meaningfully from SR"
    needs: cells
    accept: [ampa_vc_gradient.SR.of_passive >= 0.9, ampa_vc_gradient.SLM.of_passive <= 0.99]
    note: "With the K_A of the paper's Equation 3."
  spine_potassium_described:
    figure: "10, item 6"
    paper: "A further 1 nS of potassium in the spine gives the peak recorded from SR in active cells, 9.5 +- 1.3 pA"
    needs: cells
    accept: [ampa_vc_gradient_spine.SR.peak_pA >= 8.2, ampa_vc_gradient_spine.SR.peak_pA <= 10.8]
    note: "With the K_A of the paper's Equation 3."
  resistivity_and_spine:
    figure: "10, items 7 and 8"
    paper: "198 Ohm cm, with 0.5 nS of potassium in SR spines, gives the active cells' peaks: 9.5 +- 1.3 and 6.6 +- 0.8 pA"
    needs: cells
    accept:
      - ampa_vc_ra198_spine.SR.peak_pA >= 8.2
      - ampa_vc_ra198_spine.SR.peak_pA <= 10.8
      - ampa_vc_ra198.SLM.peak_pA >= 5.8
      - ampa_vc_ra198.SLM.peak_pA <= 7.4
