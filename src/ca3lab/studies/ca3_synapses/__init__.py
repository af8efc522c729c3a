"""The synapses of Baker et al. 2011 and the measure of Woo et al. 2022, on the fitted CA3 models."""
