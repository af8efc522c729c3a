"""Baker et al. 2011: unitary synaptic responses of passive CA3b pyramidal cells."""
