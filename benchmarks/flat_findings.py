"""How often the finding says that an area rose or fell, where the rates are flat.

A lockdown or a shock lowers all areas together by 40%, in one period chosen at random.
"""

import argparse
from dataclasses import replace
from itertools import product

import numpy as np

from benchmarks.grids import square_map
from benchmarks.parallel import in_parallel
from partopt.analysis.estimates.classes import classify
from partopt.datasets.dataset import Dataset
from partopt.fitting.dataset_fit import checked_choices, fit_dataset
from partopt.reproduce.runs import markdown_table

_SIDE = 8
_FIRST_SEED = 100  # the rules were chosen on lower ones
_LOCKDOWN, _SHOCK = "One lockdown month", "Three periods with a shock"
CASES = ("Poisson", "Overdispersed", "Rare", "Islands", _LOCKDOWN, _SHOCK)
MODELS = {"Recommended": {"recommended": True}, "Paper": {}}


def flat_dataset(case: str, seed: int) -> Dataset:
    random, n_periods = np.random.default_rng(seed), {_LOCKDOWN: 36, _SHOCK: 3}.get(case, 10)
    levels = random.normal(-1 if case == "Rare" else 3.4, 0.7, (_SIDE**2, 1))
    means = np.exp(levels) * np.ones(n_periods)
    if case in (_LOCKDOWN, _SHOCK):
        means[:, random.integers(n_periods)] *= 0.6
    if case == "Overdispersed":
        means *= random.gamma(10, 1 / 10, means.shape)
    dataset = square_map(random.poisson(means).astype(float), case, monthly=case == _LOCKDOWN)
    if case != "Islands":
        return dataset
    queen, rook = (pairs[(pairs % 3 > 0).all(axis=1)] for pairs in (dataset.queen, dataset.rook))
    return replace(dataset, queen=queen, rook=rook)


def claims(case: str, model: str, seed: int) -> tuple[bool, bool]:
    """Whether the finding counts any area as having risen or fallen, and whether any class does."""
    dataset = flat_dataset(case, seed)
    given = MODELS[model] | {"effort": "quick", "n_particles": 1}
    found = classify(fit_dataset(dataset, *checked_choices(dataset, given)))
    return bool(found.apart.any()), bool(found.direction.any())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=20)
    n_runs = parser.parse_args().runs
    done = in_parallel(claims, product(CASES, MODELS, range(_FIRST_SEED, _FIRST_SEED + n_runs)))
    counts = np.reshape(done, (len(CASES), len(MODELS), n_runs, 2)).sum(axis=2)
    header = [f"{model}: {view}" for model in MODELS for view in ("finding", "classes")]
    rows = [[case, *map(str, row.ravel())] for case, row in zip(CASES, counts, strict=True)]
    print(markdown_table([f"Runs of {n_runs}", *header], rows))


if __name__ == "__main__":
    main()
