"""Figures from Balocchi, Deshpande, George and Jensen (arXiv:1912.00111). None is ours."""

# RMSE in 2018 on Philadelphia's tracts, fitted on 2006 to 2017: the paper's Table 1. Its figure
# for SCC is left out, since it looks like an artefact; see docs/results.md.
PHILADELPHIA_RMSE = {
    "Best particle": 0.2300,
    "Weighted average": 0.2299,
    "Least squares": 0.2349,
    "k-means": 0.2341,
    "Spectral": 0.2401,
    "Anderson et al.": 0.2395,
}
ANDERSON_RMSE = {(8, 1): PHILADELPHIA_RMSE["Anderson et al."], (5, 5): 0.2533}  # by classes
UNIFORM_PRIOR_RMSE = 0.2344
BEST_LOG_POSTERIOR = 4019.1
BEST_CLUSTERS = (23, 1)
SENSITIVITY_FINDINGS = (
    "The paper reports correlations of 0.999 / 0.931 under the uniform prior, and above 0.99 for α "
    "between any two values of ρ."
)

# Means over the authors' saved replicates, by separation. Anderson et al. is the best of four
# settings.
SIMULATION_RMSE = {
    "PartOpt": {"high": 0.0456, "moderate": 0.0538, "low": 0.0476},
    "k-means": {"high": 0.0572, "moderate": 0.0644, "low": 0.0629},
    "Spectral": {"high": 0.1833, "moderate": 0.0874, "low": 0.0497},
    "Anderson et al.": {"high": 0.0690, "moderate": 0.0726, "low": 0.0672},
    "True partitions": {"high": 0.0453, "moderate": 0.0468, "low": 0.0455},
}
SIMULATION_ARI = {"high": (0.985, 1.000), "moderate": (0.486, 0.517)}
