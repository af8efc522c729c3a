# Lowet et al. 2023, doi:10.1016/j.celrep.2023.112906. docs/lowet2023.md defines the measures.
# `theta.a-b` is the locking of class a less that of class b.
lowet2023:
  doublets:
    figure: "7"
    paper: >-
      No value. An independent implementation fires 14 spikes/s at intervals of 7.02 and 141.3 ms,
      and with the printed gNa of 45, 12 at 10.95 and 148.7 ms
    needs: models
    accept:
      - spikes.gNa55 == 14
      - short_interval_ms.gNa55 >= 6.88
      - short_interval_ms.gNa55 <= 7.16
      - long_interval_ms.gNa55 >= 138.5
      - long_interval_ms.gNa55 <= 144.1
      - spikes.gNa45 == 12
      - short_interval_ms.gNa45 >= 10.74
      - short_interval_ms.gNa45 <= 11.16
      - long_interval_ms.gNa45 >= 145.8
      - long_interval_ms.gNa45 <= 151.6
    note: A check of the equations, within 2%. With the printed gNa, a doublet is too slow to count as a burst.
  theta_resonance:
    figure: "7D"
    paper: The bursting model resonates near 4 Hz; the soma alone does not
    needs: models
    accept: [resonance_Hz >= 3, resonance_Hz <= 6, resonance_height > 1.1, control_height <= 1.02]
    note: Amplitudes relative to that at 1 Hz.
  bursts_follow_theta:
    figure: "7E"
    paper: Burst spikes lock more to theta input than single spikes do
    needs: models
    accept: [theta.burst-single > 0]
    show: [theta.burst, theta.single, burst_share]
    note: At 7 Hz.
  singles_follow_gamma:
    figure: "7E"
    paper: Single spikes lock more to gamma input than burst spikes do
    needs: models
    accept: [gamma.single > 0.2, gamma.burst < 0.06]
    show: [gamma.first]
    note: At 75 Hz.
  larger_bursts_follow_theta_more:
    figure: "7F"
    paper: Theta locking rises with the number of spikes in a burst
    needs: models
    accept: [theta.first_of_2-single > 0, theta.first_of_3-first_of_2 > 0]
    show: [theta.single, theta.first_of_2, theta.first_of_3, spikes.first_of_3, spikes.first_of_more]
    note: Bursts of more than three spikes are too rare to test.
  same_split_under_noise:
    figure: "7G, H"
    paper: White noise alone gives the same preferences
    needs: models
    accept:
      - noise_theta.burst-single > 0
      - noise_gamma.single-burst > 0
      - noise_theta.first_of_2-single > 0
      - noise_theta.first_of_3-first_of_2 > 0
    show: [noise_theta.burst, noise_theta.single, noise_gamma.burst, noise_gamma.single]
    note: Means over 3-12 Hz and 30-100 Hz.
  bursts_start_earlier:
    figure: "S5I, J"
    paper: Bursts start earlier in the theta cycle than single spikes
    needs: models
    accept: [burst_lead_rad > 0]
    show: [theta_phase_rad.first, theta_phase_rad.single]
  bursts_carry_more_information:
    figure: "7J"
    paper: Burst spikes carry more spatial information, p = 1.5e-5
    needs: models
    accept: [information_bit_spike.difference > 0, information_bit_spike.p < 0.05]
    show: [information_bit_spike.groups, pooled_information_bit_spike.burst, pooled_information_bit_spike.single]
    note: Ten runs hold few single spikes, which inflates their information; the pooled values have less of this bias.
  bursts_come_earlier_in_the_field:
    figure: "7K"
    paper: The centre of mass of burst spikes is earlier, p < 1e-20
    needs: models
    accept: [centre_ms.difference >= -132, centre_ms.difference <= -82]
    show: [centre_ms.p]
    note: Within 25 ms of an independent implementation's -107 ms.
  bursts_precess_more_cleanly:
    figure: "7L"
    paper: The phase of burst spikes correlates more with position, p = 8.7e-6
    needs: models
    accept: [precession_rho.difference > 0, precession_rho.p < 0.01]
    show: [precession_rho.burst, precession_rho.single]
  phase_advances_on_the_ramp:
    figure: "7I"
    paper: Spikes precess against theta
    needs: models
    accept: [burst_advance_rad > 1]
    note: Burst spikes, from the first to the last 100 ms of the rise.
  h_current_model_splits_alike:
    figure: "S7A-C"
    paper: A model that bursts through an h-current shows the same preferences
    needs: models
    accept: [h_theta.first-single > 0, h_gamma.single-first > 0, h_rate_Hz >= 34, h_rate_Hz <= 40]
    show: [h_theta.first, h_theta.single, h_gamma.first, h_gamma.single, h_burst_share]
    note: The authors fitted this model to such preferences, so it is not independent evidence for them.
  h_current_model_matches_the_code:
    figure: "S7"
    paper: Without noise, the authors' code fires 38 spikes in 1 s
    needs: models
    accept: [h_noiseless_spikes == 38, h_largest_error_ms <= 0.3]
  nmda_events_add_bursts:
    figure: "S7D"
    paper: More NMDA events give more bursts
    needs: models
    accept: [nmda_extra_Hz.burst > 0]
    show: [nmda_extra_Hz.single]
    note: The highest rate less the lowest. The paper gives neither the rates nor the half-activation.
  nmda_leaves_entrainment:
    figure: "S7E"
    paper: NMDA input does not change theta against gamma entrainment
    needs: models
    untestable: The paper gives no criterion for no effect, and this variant has no published code.
  recorded_locking_to_the_field_potential:
    figure: "1"
    paper: In rat CA1, bursts lock more to theta, the more so the larger they are, and single spikes to gamma
    needs: recordings
    untestable: &tetrodes The tetrode recordings are shared on request only.
  recorded_place_coding:
    figure: "2"
    paper: In rats, bursts carry more spatial information, come earlier in the field and precess more cleanly
    needs: recordings
    untestable: *tetrodes
  recorded_after_depolarisation:
    figure: "3"
    paper: In mice, bursts ride on a larger after-depolarisation and more theta power
    needs: recordings
    untestable: &imaging The voltage-imaging recordings are shared on request only.
  recorded_locking_to_the_voltage:
    figure: "4"
    paper: In mice, bursts lock more to the theta of the membrane voltage, and single spikes to its gamma
    needs: recordings
    untestable: *imaging
  recorded_sustained_depolarisation:
    figure: "5"
    paper: Sustained optogenetic depolarisation adds single spikes and their gamma locking, but no bursts
    needs: recordings
    untestable: *imaging
  recorded_rhythmic_stimulation:
    figure: "6"
    paper: Optogenetic pulses at 8 Hz entrain bursts more, and at 40 Hz single spikes
    needs: recordings
    untestable: *imaging
  recorded_burst_share:
    figure: "1, 3"
    paper: Bursts hold 28.8% of the spikes in rats and 28.2% in imaged mice
    needs: recordings
    untestable: The tetrode and voltage-imaging recordings are shared on request only.
