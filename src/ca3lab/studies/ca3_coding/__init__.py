"""The measures of Verbist 2020 and Lowet et al. 2023, on the fitted CA3 populations."""
