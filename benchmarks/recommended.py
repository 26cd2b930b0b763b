"""Recommended on long series and large maps. Name cases to run only those.

Beside a commit that has no `recommended=`, that commit fits what its own page recommended.
"""

import sys
import tempfile
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from benchmarks import country
from benchmarks.real import LARGE, REAL_FOLDER, real_dataset
from benchmarks.series import PANELS, panel_of
from benchmarks.trees import FIT_PROBE, Row, print_rows, trees
from partopt.datasets.dataset import Dataset
from partopt.fitting.presets import with_recommended
from partopt.fitting.recommendation import recommendation
from partopt.fitting.settings import Settings
from partopt.jobs.workload import estimated_work

Arrays = dict[str, Any]
_LONDON, _WARDS, _LSOAS = "London LSOAs, violence", *list(PANELS)[:2]


def _of_dataset(dataset: Dataset, periods: slice = slice(None)) -> Arrays:
    y, exposure = dataset.values[:, periods], dataset.exposures[:, periods]
    return {"y": y, "exposure": exposure, "times": dataset.times[periods], "pairs": dataset.queen}


def _of_panel(name: str) -> Arrays:
    panel = panel_of(name)
    y, exposure = panel["counts"], panel["area_km2"]
    return {"y": y, "exposure": exposure, "times": panel["times"], "pairs": panel["edges"]}


def _months(n_months: int) -> Arrays:
    """400 irregular areas, whose rates wander and share a season."""
    dataset, random = country.irregular(400).dataset(), np.random.default_rng(0)
    times = np.arange(n_months) / 12
    logs = random.normal(0, 0.02, (400, n_months)).cumsum(axis=1) + np.sin(2 * np.pi * times) / 10
    counts = random.poisson(dataset.values.mean(axis=1, keepdims=True) / 5 * np.exp(logs))
    return {"y": counts, "exposure": dataset.exposure, "times": times, "pairs": dataset.queen}


def _areas(n_areas: int) -> Arrays:
    return _of_dataset(country.irregular(n_areas).dataset())


def _gaussian(n_areas: int) -> Arrays:
    dataset = country.irregular(n_areas).dataset()
    return {"y": dataset.y, "times": dataset.times, "pairs": dataset.queen}


FITS: dict[str, tuple[str, Callable[[], Arrays]]] = {
    "tracts": (
        "384 tracts by 12 years",
        lambda: _of_dataset(real_dataset("Philadelphia, violent"), slice(12)),
    ),
    "london": ("London, 4,835 areas by 11 years", lambda: _of_dataset(real_dataset(_LONDON))),
    "wards": ("678 wards by 171 months", partial(_of_panel, _WARDS)),
    "60": ("400 simulated areas by 60 months", partial(_months, 60)),
    "600": ("The same by 600 months", partial(_months, 600)),
    "1000": ("1,000 simulated areas by 12 years", partial(_areas, 1000)),
    "10000": ("10,000 of them", partial(_areas, 10_000)),
    "paper-1000": ("1,000 of them, the paper's model", partial(_gaussian, 1000)),
    "paper-10000": ("10,000 of them, the paper's model", partial(_gaussian, 10_000)),
}


def _fit_rows(name: str, folder: Path) -> Iterator[Row]:
    title, make = FITS[name]
    arrays, file = make(), folder / "arrays.npz"
    np.savez(file, **arrays)
    settings, options = Settings(), {}
    if "exposure" in arrays:
        advice = recommendation(1.0 * arrays["y"], arrays["times"], arrays["exposure"])
        settings, options = Settings(**with_recommended({}, advice)), {"recommended": True}
    found = [
        tree.probe(FIT_PROBE, arrays=str(file), seeds=[0], options=options) for tree in trees()
    ]
    cells = [f"{one['seconds'][0]:.3g} s, {one['gigabytes']:.2f} GB" for one in found]
    n_areas, n_periods = arrays["y"].shape
    cells[-1] += f" (estimated {estimated_work(n_areas, n_periods, settings):.3g} s)"
    yield title, *cells


def _monthly_rows(folder: Path) -> Iterator[Row]:
    """The first 170 months are saved and taken to a brief, and then the last month is added."""
    panel, first, last = panel_of(_LSOAS), folder / "first.csv", folder / "last.csv"
    table = pd.DataFrame(panel["counts"], pd.Index(panel["ids"], name="lsoa"), panel["periods"])
    table.iloc[:, :-1].to_csv(first)
    table.iloc[:, -1:].to_csv(last)
    files, brief = ("--areas", REAL_FOLDER / LARGE[_LONDON][0]), ("--out", folder / "a.brief.pdf")
    whole = ("fit", *files, "--table", first, "--recommended", "--prior", "border", *brief)
    yield (
        "4,652 areas by 170 months, from files to the brief",
        *(one.run(*whole) for one in trees()),
    )

    ours = replace(trees()[-1], home=folder / "home")
    ours.python("-m", "partopt", "datasets", "add", "Burglary", *files, "--table", first)
    ours.python("-m", "partopt", "datasets", "extend", "burglary", "--table", first, *brief)
    added = ours.run("datasets", "extend", "burglary", "--table", last, *brief)
    yield "Adding a month, to the new brief", *[""] * (len(trees()) - 1), added


def _country_rows(folder: Path) -> Iterator[Row]:
    command = country.fit_command(folder)
    cell = trees()[-1].run(*command, "--recommended", "--out", folder / "a.brief.pdf")
    title = f"{country.N_AREAS:,} simulated areas by 12 years, from files to the brief"
    yield title, *[""] * (len(trees()) - 1), cell


CASES: dict[str, Callable[[Path], Iterator[Row]]] = {
    **{name: partial(_fit_rows, name) for name in FITS},
    "monthly": _monthly_rows,
    "country": _country_rows,
}


def rows(names: Sequence[str] = ()) -> Iterator[Row]:
    for name in names or CASES:
        with tempfile.TemporaryDirectory() as folder:
            yield from CASES[name](Path(folder))


if __name__ == "__main__":
    print_rows(rows(sys.argv[1:]))
