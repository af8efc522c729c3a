# docs/verbist2020.md describes the measures. `paper` is the thesis' value, for comparison only.
verbist2020:
  rapidness_rises:
    figure: "4.2D"
    paper: Onset rapidness rises 7-fold as the initial segment moves from 0 to 50 um
    needs: cells
    accept: [rapidness_fold > 3, rapidness_least_rise_per_ms > 0, rapidness_off_neuron_percent <= 5]
    show: [rapidness_per_ms.0um, rapidness_per_ms.50um, rapidness_fold_at_20, rapidness_fold_under_noise]
    note: The factor depends on the slope at which onset is read, 10 or 20 mV/ms.
  threshold_falls:
    figure: "4.2C"
    paper: The threshold falls by about 4 mV
    needs: cells
    accept: [threshold_fall_mV >= 3, threshold_fall_mV <= 5]
  cutoff_rises:
    figure: "4.2F"
    paper: The cut-off rises from 85 to 110 Hz, by 30%
    needs: cells
    accept:
      - cutoff_rise_percent >= 10
      - cutoff_rise_percent <= 50
      - cutoff_Hz.0um >= 55.25
      - cutoff_Hz.0um <= 114.75
      - cutoff_Hz.50um >= 71.5
      - cutoff_Hz.50um <= 148.5
      - cutoffs_significant == 1
    show: [cutoff_rise_error_percent, cutoff_error_Hz.0um, cutoff_error_Hz.50um, least_spikes]
    note: Each end may be 35% off, since the cell is rebuilt from the text.
  decay_flattens:
    figure: "4.2E"
    paper: The gain decays more slowly at high frequencies, its exponent going from 1.82 to 1.03
    needs: cells
    accept: [share_at_316_Hz_fold > 1]
    show: [share_at_316_Hz.0um, share_at_316_Hz.50um, exponent.0um, exponent.50um]
    note: Direction only, judged on the share of the gain that is left at 316 Hz.
  methods_agree:
    figure: chapter 1
    paper: Sinusoids and the spike-triggered average give the same gain
    needs: cells
    accept: [methods_differ_percent <= 25]
    note: The largest difference below 150 Hz, at 0 and 50 um.
  delta_t_falls:
    figure: Table 4.3
    paper: Delta_T is 4.57, 1.50 and 0.87 mV at 0, 25 and 50 um
    needs: cells
    accept: [delta_t_off_percent <= 30]
    show: [delta_t_mV.0um, delta_t_mV.25um, delta_t_mV.50um]
  v_t_rises:
    figure: Table 4.3
    paper: V_T rises from -62.3 to -58.9 mV
    needs: cells
    accept: [v_t_rise_mV > 0, v_t_off_mV <= 2]
    show: [v_t_mV.0um, v_t_mV.50um]
    note: The level is no independent test, since the sodium channel's shift was chosen to match it.
  tau_rises:
    figure: Table 4.3
    paper: tau_m rises from 3.4 to 7.8 ms
    needs: cells
    accept: [tau_rise_ms > 0]
    show: [tau_ms.0um, tau_ms.50um, e_l_mV.0um, e_l_mV.50um]
    note: Only the direction is judged, not the level. Nor is E_L, which the thesis has at -74 mV throughout.
  xor_accuracy_rises:
    figure: "4.7E"
    paper: XOR accuracy rises with the position, from 86% to over 90%
    needs: liquid
    accept: [accuracy_gain.near_to_middle > 0]
    show:
      - accuracy_percent.0um
      - accuracy_percent.25um
      - accuracy_percent.50um
      - rank_sum_p.near_to_middle
      - rank_sum_p.middle_to_far
      - networks
    note: Only the direction is judged, not the level or the plateau that the thesis finds beyond 20 um.
  xor_follows_sharpness:
    figure: chapter 4
    paper: Accuracy rises when Delta_T alone falls from 4.5 to 0.5 mV
    needs: liquid
    accept: [accuracy_gain.blunt_to_sharp > 0]
    show: [rank_sum_p.blunt_to_sharp]
    note: Direction only.
  dendrites_quicken_onset:
    figure: "3.4b"
    paper: Larger dendrites give a faster onset
    needs: cells
    accept: [dendrite_rapidness_fold > 1]
    show: [dendrite_rapidness_per_ms.thinnest, dendrite_rapidness_per_ms.thickest]
    note: Direction only, with one cable of growing diameter in place of the reconstructions.
  dendrites_raise_cutoff:
    figure: "3.4d"
    paper: Larger dendrites raise the cut-off from 200 to 400-500 Hz
    needs: cells
    accept: [dendrite_cutoff_rise_percent > 0]
    show:
      - dendrite_cutoff_rise_error_percent
      - dendrite_cutoff_Hz.thinnest
      - dendrite_cutoff_Hz.thickest
      - dendrite_noise_cutoff_Hz.thinnest
      - dendrite_noise_cutoff_Hz.thickest
    note: Direction only, with one cable of growing diameter in place of the reconstructions.
  cutoff_rises_with_rate:
    figure: section 5.5.3
    paper: The cut-off rises with the firing rate (r = 0.58 in layer-1 models)
    needs: cells
    accept: [rate_cutoff_rise_percent > 0]
    show: [rate_cutoff_rise_error_percent, rate_cutoff_Hz.slowest, rate_cutoff_Hz.fastest]
    note: Direction only, with the ball-and-stick cell in place of the layer-1 models.
  human_models_rest:
    figure: section 3.6.7
    paper: The human models rest at -70.5 mV, with an input resistance of 61.5 MOhm
    needs: cells
    show:
      - dendrite_rest_mV.thinnest
      - dendrite_rest_mV.thickest
      - dendrite_resistance_MOhm.thinnest
      - dendrite_resistance_MOhm.thickest
    untestable: Both depend on the 72 reconstructions, which ca3lab does not have. The values are those of the cables.
  human_cells_and_iq:
    figure: chapter 3
    paper: In human cortex, dendritic length and spike kinetics go with IQ scores
    needs: cells
    untestable: Needs the patients' reconstructions, recordings and scores (doi:10.5061/dryad.83dv5j7), which ca3lab does not have.
  blue_brain_models:
    figure: "4.3, 4.4"
    paper: The cut-off rises with the position in 65 rat models, in one from 275 to 450 Hz
    needs: cells
    untestable: Needs the Blue Brain models with the authors' changes to their axons, which ca3lab does not have.
  human_model_cutoff:
    figure: "4.5"
    paper: The cut-off of a human cell's model rises by 20%
    needs: cells
    untestable: Needs the authors' model of that cell, which ca3lab does not have.
  layer1_bandwidth:
    figure: chapter 5
    paper: 65% of layer-1 interneurons have cut-offs below 100 Hz, with exponents of 0.57 +/- 0.26
    needs: cells
    untestable: Needs the 65 recordings and the 69 layer-1 Blue Brain models, which ca3lab does not have.
