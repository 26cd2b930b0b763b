"""What Compare lists as different, what it calls each fit, and when it sets scores side by side."""

from dataclasses import asdict, replace

import numpy as np
import pytest

import partopt
from partopt.analysis.comparison.models import scoring_difference, used_values
from partopt.fitting.dataset_fit import checked_choices, fit_dataset
from partopt.formatting import format_number, format_score
from partopt.model.types import CurvedHyper, Drift
from partopt.numerics.graph import adjacency_from_pairs
from partopt.text.comparison import compare
from partopt.text.contrasts import VALUE_TITLES, differences, fit_names
from tests.analysis.grids import HYPER, grid_dataset, three_particles

GRID = grid_dataset()


def fitted(dataset=GRID, **settings):
    chosen = {"effort": "quick", "n_particles": 3} | settings
    return fit_dataset(dataset, *checked_choices(dataset, chosen))


@pytest.fixture(scope="module")
def usual():
    return fitted()


def test_a_change_of_rho_lists_the_hyperparameters_that_followed(usual):
    smoother = fitted(rho=0.99)
    rows = differences(usual, smoother)
    assert rows[0] == ("Smoothing ρ", "0.9", "0.99")
    b1 = [format_number(one.fit.hyper.b1) for one in (usual, smoother)]
    assert ("Trend within, b₁", *b1) in rows
    assert fit_names(usual, smoother) == ("ρ = 0.9", "ρ = 0.99")
    assert differences(usual, usual) == []


def test_differences_that_read_alike_are_still_listed():
    def variant(exclude=(), dataset=GRID, **changes):
        result = three_particles(dataset)
        scope, fit = replace(result.scope, exclude=exclude), replace(result.fit, **changes)
        return replace(result, scope=scope, fit=fit)

    first, second = variant(tuple("abcdef")), variant(tuple("abcdxy"))
    assert differences(first, second) == [
        ("Excluded areas", "6 areas", "6 areas, 2 of them others")
    ]
    ((name, *texts),) = differences(variant(), variant(dataset=grid_dataset(seed=1)))
    assert name == "Version of the data" and len(set(texts)) == 2
    assert differences(variant(), variant(hyper=replace(HYPER, a1=0.5001), version="0.3.0")) == [
        ("Level within, a₁", "0.5", "0.5001"),
        ("PartOpt version", "unknown", "0.3.0"),
    ]


def test_every_value_that_a_fit_may_use_has_a_title(usual):
    common = replace(usual.fit.common, dispersion=3.0, drift=Drift(1, 1, 1))
    fullest = replace(usual.fit, hyper=CurvedHyper(**asdict(HYPER), g1=1, g2=1), common=common)
    assert list(used_values(fullest)) == list(VALUE_TITLES)


def test_many_settings_are_named_by_their_preset(usual):
    names = fit_names(usual, fitted(recommended=True, seed=2))
    assert names == ("Paper, seed = 0", "Recommended, seed = 2")


FIXED = {"hyper": asdict(HYPER)}


@pytest.mark.parametrize(
    ("changed", "cause"),
    [
        ({"seed": 1, "lam": 2, "n_particles": 2, "search": "paper"}, None),
        ({"kappa": 3}, None),  # the paper's prior has no border cost
        ({"rho": 0.5}, "rho"),
        ({"eta": 5}, "prior"),
        ({"prior": "uniform"}, "prior"),
        ({"level_detail": 2}, "hyper"),
        ({"neighbours": "rook"}, "neighbours"),
        ({"periods": ["2011", "2017"]}, "data"),
    ],
)
def test_log_posteriors_are_shown_only_if_one_model_gives_both(changed, cause):
    other, shown = fitted(**FIXED, **changed), fitted(**FIXED)
    fit, theirs = shown.fit, other.fit.particles[0]
    rescored = partopt.log_posterior(
        fit.y,
        adjacency_from_pairs(fit.pairs, 16),
        theirs.alpha_labels,
        theirs.beta_labels,
        times=fit.times,
        hyper=HYPER,
    )
    assert np.isclose(rescored, theirs.log_posterior) == (cause is None)
    assert scoring_difference(other.fit, fit) == cause

    found = compare(other, shown, particle=1)
    scores = (format_score(one.log_posterior) for one in (theirs, fit.particles[1]))
    assert (("Log posterior", *scores) in found.details[0]) == (cause is None)
    assert ("cannot be compared" in found.note) == (cause is not None)


def test_fits_that_estimated_other_shared_terms_are_not_scored_alike(usual):
    shocked = replace(usual.fit.common, period_effects=usual.fit.period_effects + 0.01)
    assert scoring_difference(usual.fit, replace(usual.fit, common=shocked)) == "common"


def test_the_comparison_follows_the_particle_on_show():
    result = three_particles()
    assert compare(result, result, None).sentence.startswith("The level borders are the same.")
    found = compare(result, result, 1)
    assert "2 borders gained in this fit, 0 lost and 4 kept" in found.sentence
    assert found.note.endswith("The other fit's is the more probable, by 1.0 in log posterior.")
