"""Samples written by hand, on the 4 × 4 grid whose halves differ."""

from dataclasses import replace

import numpy as np

from partopt.fitting.sample import Sample
from partopt.model.borders import borders
from partopt.sampling.regions import sure_borders
from tests.analysis.grids import halves, relabelled, three_particles

# In 3 draws of 10 the corner area 0 is a level cluster of its own.
LEVEL_DRAWS = np.array([halves()] * 7 + [relabelled(halves(), {0: 2})] * 3, np.int32)
STEP_SD = 0.05


def sampled_grid(agreement=0.97, dataset=None):
    result = three_particles(dataset)
    fit, (best, other, _) = result.fit, result.fit.particles
    draws = {"level": LEVEL_DRAWS, "trend": np.zeros_like(LEVEL_DRAWS)}
    first, second = fit.pairs.T
    border = {side: (rows[:, first] != rows[:, second]).mean(0) for side, rows in draws.items()}
    sample = Sample(
        effort="default",
        seed=0,
        pairs=fit.pairs,
        border=border,
        draws=draws,
        mean=best.mean,
        sd={name: 2 * sd for name, sd in best.sd.items()},
        covariance={("level", "trend"): np.zeros(16)},
        interval={name: mean + np.array([[-0.01], [0.3]]) for name, mean in best.mean.items()},
        step_sd=dict.fromkeys(best.mean, np.full(len(first), STEP_SD)),
        chance_rising=np.linspace(0, 1, 16),
        alternatives=tuple(
            replace(one, weight=share, posterior_share=share)
            for one, share in ((best, 0.7), (other, 0.3))
        ),
        agreement=agreement,
        largest_error=0.3,
        evidence=border,
        sure={side: chances >= 0.95 for side, chances in border.items()},
        outlier=dict.fromkeys(border, np.zeros(16, bool)),
    )
    return result.with_posterior(sample)


def with_evidence(result, level, trend=None, outliers=()):
    """The data are certain of these labels, whatever the fit's own chains drew."""
    sample = result.fit.posterior
    odd = np.isin(np.arange(16), outliers)
    labels = {"level": level, "trend": np.zeros(16, int) if trend is None else trend}
    evidence = {side: 1.0 * borders(labels[side], sample.pairs) for side in labels}
    outlier = {"level": odd, "trend": np.zeros(16, bool)}
    sure = {
        side: sure_borders(evidence[side], evidence[side], outlier[side], sample.pairs)
        for side in labels
    }
    return result.with_posterior(replace(sample, evidence=evidence, sure=sure, outlier=outlier))
