# Claims of Woo, Choi, Kim, Han and Choi 2022 (doi:10.31083/j.fbl2701015). docs/woo2022.md defines the
# measures. `paper` is the paper's value, for comparison only.
woo2022:
  largest_correlation:
    figure: "3f"
    paper: The largest correlation, 0.75, is of total length (S14) with the short-square threshold current (ES3)
    needs: Allen
    accept: [shortfall.all <= 0, r_length_threshold.all >= 0.7, r_length_threshold.all <= 0.8]
    show: [r_length_threshold.mouse, r_length_threshold.human]
    note: The same pair, within 0.05. The cells are those of 2017; the paper had those of 2021.
  best_partners:
    figure: "3"
    paper: The strongest partner is ES23 for S5, ES22 for S7, and ES3 for S8, S9, S12 and S14-S16
    needs: Allen
    accept:
      - shortfall.S5 <= 0.02
      - shortfall.S7 <= 0.02
      - shortfall.S8 <= 0.02
      - shortfall.S9 <= 0.02
      - shortfall.S12 <= 0.02
      - shortfall.S14 <= 0.02
      - shortfall.S15 <= 0.02
      - shortfall.S16 <= 0.02
    note: The same partner, or one whose r is within 0.02.
  threshold_current_long_square:
    figure: "2a"
    paper: Over S5-S16, r with the long-square threshold current runs from -0.06 to 0.24
    needs: Allen
    accept:
      - least_r.ES1 >= -0.16
      - least_r.ES1 <= 0.04
      - most_r.ES1 >= 0.14
      - most_r.ES1 <= 0.34
      - stems_r.ES1 >= -0.26
      - stems_r.ES1 <= 0.44
    note: Both ends within 0.1; the number of stems within 0.2 of the range.
  threshold_current_ramp:
    figure: "2a"
    paper: Over S5-S16, r with the ramp threshold current runs from 0.03 to 0.41
    needs: Allen
    accept:
      - least_r.ES2 >= -0.07
      - least_r.ES2 <= 0.13
      - most_r.ES2 >= 0.31
      - most_r.ES2 <= 0.51
      - stems_r.ES2 >= -0.17
      - stems_r.ES2 <= 0.61
    note: Both ends within 0.1; the number of stems within 0.2 of the range.
  threshold_current_short_square:
    figure: "2a"
    paper: Over S5-S16, r with the short-square threshold current runs from 0.3 to 0.75
    needs: Allen
    accept:
      - least_r.ES3 >= 0.2
      - least_r.ES3 <= 0.4
      - most_r.ES3 >= 0.65
      - most_r.ES3 <= 0.85
      - stems_r.ES3 >= 0.1
      - stems_r.ES3 <= 0.95
    note: Both ends within 0.1; the number of stems within 0.2 of the range.
  spike_train_signs:
    figure: "2b"
    paper: Interval, latency and adaptation rise with size, and the f-I slope falls
    needs: Allen
    accept: [positive_share.ET1 > 0.5, positive_share.ET2 > 0.5, positive_share.ET3 > 0.5, positive_share.ET4 < 0.5]
    note: For most of S5-S16.
  threshold_voltage_signs:
    figure: "2a"
    paper: The threshold voltage falls with size under all three stimuli
    needs: Allen
    accept: [positive_share.ES19 < 0.5, positive_share.ES20 < 0.5, positive_share.ES21 < 0.5]
    note: For most of S5-S16.
  ca1_size:
    figure: "5"
    paper: The CA1 cell has 15.76 mm of dendrite and 101 bifurcations
    needs: cells
    accept: [length_um.CA1 >= 15744.2, length_um.CA1 <= 15775.8, bifurcations.CA1 == 101]
    note: Length within 0.1%.
  volume_order:
    figure: "7b"
    paper: The CA3 cell has the largest volume and the granule cell the smallest
    needs: three cells
    accept: [volume_um3.CA1 > volume_um3.DG, volume_um3.CA3 > volume_um3.CA1]
    note: Of the dendrites.
  ca1_rate:
    figure: "4a"
    paper: The CA1 cell fires at 158 Hz at 1.1 nA
    needs: cells
    accept: [strong_step_Hz.CA1 >= 150.1, strong_step_Hz.CA1 <= 165.9]
    note: Within 5%.
  ca1_maximum:
    figure: "4a"
    paper: The CA1 cell's highest rate is about 190 Hz, at 1.26 nA
    needs: cells
    accept: [peak_Hz.CA1 >= 180.5, peak_Hz.CA1 <= 199.5, peak_nA.CA1 >= 1.19, peak_nA.CA1 <= 1.33]
    note: Within 5% and 0.07 nA.
  ca3_maximum:
    figure: "4b"
    paper: The CA3 cell's highest rate is about 190 Hz, at 1.03 nA
    needs: CA3
    accept: [peak_Hz.CA3 >= 180.5, peak_Hz.CA3 <= 199.5, peak_nA.CA3 >= 0.98, peak_nA.CA3 <= 1.08]
    note: Within 5% and 0.05 nA.
  ca3_block:
    figure: "4b"
    paper: 1.1 nA drives the CA3 cell into depolarisation block
    needs: CA3
    accept: [strong_step_blocks.CA3 == 1]
    show: [block_nA.CA3]
  granule_rates:
    figure: "4c"
    paper: The granule cell fires at 277 Hz at 1.1 nA, and at about 315 Hz at most
    needs: cells
    show: [strong_step_Hz.DG, strong_step_blocks.DG, peak_Hz.DG, peak_nA.DG]
    untestable: The paper does not name its granule cell, and this one is a guess. Its rates are only reported.
  rheobase_below_ca1:
    figure: "4"
    paper: The granule cell's rheobase is far below the CA1 cell's
    needs: cells
    accept: [rheobase_nA.DG < rheobase_nA.CA1]
  rheobase_below_ca3:
    figure: "4"
    paper: The granule cell's rheobase is far below the CA3 cell's
    needs: three cells
    accept: [rheobase_nA.DG < rheobase_nA.CA3]
  long_dendrites:
    figure: "5a"
    paper: Doubled lengths move the CA1 curve to the right
    needs: cells
    accept: [rheobase_nA.long > rheobase_nA.CA1, block_nA.long > block_nA.CA1, weak_step_Hz.long < weak_step_Hz.CA1]
  short_dendrites:
    figure: "5b"
    paper: Halved lengths move the CA1 curve to the left
    needs: cells
    accept: [rheobase_nA.short < rheobase_nA.CA1, block_nA.short < block_nA.CA1, weak_step_Hz.short > weak_step_Hz.CA1]
  thick_dendrites:
    figure: "5c"
    paper: Doubled diameters lower the highest rate to about 57 Hz
    needs: cells
    accept: [peak_Hz.thick >= 42.75, peak_Hz.thick <= 71.25]
    show: [peak_nA.thick]
    note: Within 25%.
  thin_dendrites:
    figure: "5d"
    paper: Halved diameters raise the highest rate to about 237 Hz, at 1.6 nA
    needs: cells
    accept: [peak_Hz.thin >= 225.15, peak_Hz.thin <= 248.85, peak_nA.thin >= 1.52, peak_nA.thin <= 1.68]
    note: Both within 5%.
  added_branches:
    figure: "S1a"
    paper: Added branches move the CA1 curve to the right
    needs: cells
    accept: [rheobase_nA.branched > rheobase_nA.CA1, block_nA.branched > block_nA.CA1]
  removed_branches:
    figure: "S1b"
    paper: Removing branches lowers the rheobase and raises the current that blocks
    needs: cells
    accept: [rheobase_nA.pruned < rheobase_nA.CA1, block_nA.pruned > block_nA.CA1]
    note: One random pruning.
  far_synapses_silent:
    figure: "6b"
    paper: A synapse at 300 to 400 um causes no spike at any rate up to 300 Hz
    needs: cells
    accept: [far_sites_Hz <= 0]
    show: [far_sites_bit]
    note: The highest mean of any such site and rate. The paper does not say which dendrite it used.
  near_synapses_inform:
    figure: "6d"
    paper: Rate and information grow as the synapse nears the soma
    needs: cells
    accept: [trend.rate_with_distance <= -0.8, trend.information_with_distance <= -0.8]
    show: [numerics_error_spikes]
    note: Rank correlations at 200 Hz.
  pathways_cross:
    figure: "7c"
    paper: The indirect pathway carries more below about 120 Hz, and the direct one above
    needs: three cells
    accept: [indirect_lead_bit.slow > 0, indirect_lead_bit.fast < 0]
    note: Mean differences on either side. They depend on the synapses' places, which the paper does not give.
  larger_ca1_informs_less:
    figure: "9a"
    paper: The direct pathway carries less as the CA1 cell's dendrites grow longer or thicker
    needs: cells
    accept: [trend.information_with_length <= -0.8, trend.information_with_diameter <= -0.8]
    note: Rank correlations. The direct pathway is weak at its usual place, so diameters change it little.
