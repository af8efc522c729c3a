# Predictions for the fitted CA3 populations, carried over from Verbist 2020 and Lowet et al. 2023,
# neither of which studied these cells. `low` and `high` bound the 95% interval over individuals.
ca3_coding:
  thorny_bandwidth_reaches_gamma:
    figure: "coding"
    paper: "Prediction from Verbist: at a few spikes/s, thorny cells still pass 30 Hz"
    needs: accepted models
    accept: [cutoff_Hz.thorny.low > 30]
    show: [cutoff_Hz.thorny.mean, cutoff_Hz.thorny.n]
  athorny_bandwidth_reaches_gamma:
    figure: "coding"
    paper: "Prediction from Verbist: at a few spikes/s, a-thorny cells still pass 30 Hz"
    needs: accepted models
    accept: [cutoff_Hz.a-thorny.low > 30]
    show: [cutoff_Hz.a-thorny.mean, cutoff_Hz.a-thorny.n]
  thorny_bandwidth_is_wider:
    figure: "coding"
    paper: "Prediction from Verbist: thorny cells, whose dendrites are larger, have the higher cut-off"
    needs: accepted models
    accept: [cutoff_Hz.a-thorny_minus_thorny.high < 0]
    show: [cutoff_Hz.a-thorny_minus_thorny.mean]
    note: The types also differ in their channels, axons and noise, so this does not isolate size.
  thorny_bursts_follow_theta:
    figure: "coding"
    paper: "Prediction from Lowet et al.: thorny bursts lock more to theta than single spikes do"
    needs: accepted models
    accept: [theta.first-single.thorny.low > 0]
    show: [theta.first-single.thorny.mean, theta.first-single.thorny.n, burst_share.thorny.mean]
    note: A burst counts once, at its first spike.
  thorny_singles_follow_gamma:
    figure: "coding"
    paper: "Prediction from Lowet et al.: thorny single spikes lock more to gamma than bursts do"
    needs: accepted models
    accept: [gamma.single-first.thorny.low > 0]
    show: [gamma.single-first.thorny.mean, gamma.single-first.thorny.n, burst_share.thorny.mean]
    note: A burst counts once, at its first spike.
  athorny_bursts_follow_theta:
    figure: "coding"
    paper: "Prediction from Lowet et al.: a-thorny bursts lock more to theta than single spikes do"
    needs: accepted models
    accept: [theta.first-single.a-thorny.low > 0]
    show: [theta.first-single.a-thorny.mean, theta.first-single.a-thorny.n, burst_share.a-thorny.mean]
    note: A burst counts once, at its first spike.
  athorny_singles_follow_gamma:
    figure: "coding"
    paper: "Prediction from Lowet et al.: a-thorny single spikes lock more to gamma than bursts do"
    needs: accepted models
    accept: [gamma.single-first.a-thorny.low > 0]
    show: [gamma.single-first.a-thorny.mean, gamma.single-first.a-thorny.n, burst_share.a-thorny.mean]
    note: A burst counts once, at its first spike.
