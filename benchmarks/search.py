"""The search's scores and times. Name cases to run only those.

Where the hyperparameters are automatic, each tree is timed finding its own. Scores compare only at
equal ones, so beside another commit this tree then searches again, at that commit's.
"""

import statistics
import sys
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.cases import BLOCK_GROUPS_HYPER
from benchmarks.real import real_dataset
from benchmarks.trees import FIT_PROBE, Row, print_rows, trees
from partopt.datasets.catalogue import load_dataset
from partopt.model.types import PUBLISHED_HYPER

_LONDON, _COUNTIES = "London LSOAs, violence", "US counties, unemployment"
_PUBLISHED = {"hyper": vars(PUBLISHED_HYPER)}
_CURVED_COUNTS = {"likelihood": "negative_binomial", "period_effects": True, "degree": 2}
_BORDER = {"prior": "border"}
_NEAR_BEST = 4197.0  # on the tracts at the published hyperparameters: the best known is 4198.7


@dataclass(frozen=True)
class Case:
    title: str
    n_seeds: int
    options: dict[str, Any] = field(default_factory=dict)
    data: str = "philadelphia"
    periods: tuple[int, int] = (0, 12)  # of a Philadelphia dataset
    neighbours: str = "queen"

    def save(self, path: Path) -> None:
        is_real = self.data in (_LONDON, _COUNTIES)
        dataset = real_dataset(self.data) if is_real else load_dataset(self.data)
        columns = slice(None) if is_real else slice(*self.periods)
        arrays: dict[str, Any] = {"y": dataset.y[:, columns]}
        if "likelihood" in self.options:
            exposure = np.broadcast_to(dataset.exposure.T, dataset.values.T.shape).T
            arrays = {"y": dataset.values[:, columns], "exposure": exposure[:, columns]}
        np.savez(path, pairs=getattr(dataset, self.neighbours), **arrays)


CASES = {
    "tracts": Case("Tracts", 10),
    "quick": Case(
        "Tracts, published hyperparameters, `quick`", 10, _PUBLISHED | {"effort": "quick"}
    ),
    "published": Case("Tracts, published hyperparameters", 10, _PUBLISHED),
    "thorough": Case(
        "Tracts, published hyperparameters, `thorough`", 10, _PUBLISHED | {"effort": "thorough"}
    ),
    "curved": Case("Tracts, counts with period effects and curves", 3, _CURVED_COUNTS),
    "compact": Case("Tracts, border prior", 3, _BORDER),
    "rook": Case("Tracts, rook neighbours", 3, neighbours="rook"),
    "late": Case("Tracts, 2011–2018", 3, periods=(5, 13)),
    "rough": Case("Tracts, ρ = 0.5", 3, {"rho": 0.5}),
    "smooth": Case("Tracts, ρ = 0.99", 3, {"rho": 0.99}),
    "blocks": Case(
        "1,336 block groups, fixed hyperparameters",
        3,
        {"hyper": vars(BLOCK_GROUPS_HYPER)},
        "philadelphia-block-groups",
    ),
    "london": Case("London's 4,835 areas, border prior", 3, _BORDER, _LONDON),
    "london-ewens": Case("London", 1, {}, _LONDON),
    "london-curved": Case(
        "London, counts with period effects and curves, border prior",
        1,
        _CURVED_COUNTS | _BORDER,
        _LONDON,
    ),
    "counties": Case("3,221 US counties, border prior", 1, _BORDER, _COUNTIES),
    "counties-ewens": Case("US counties", 1, {}, _COUNTIES),
}


def _cell(case: Case, scores: list[float], seconds: list[float]) -> str:
    text = f"{statistics.median(seconds):.3g} s, {statistics.median(scores):.1f}"
    if case.n_seeds > 1:
        text += f" ({min(scores):.1f} to {max(scores):.1f})"
    if case.options.get("effort") == "thorough":
        reached = sum(score >= _NEAR_BEST for score in scores)
        text += f"; {reached} reach {_NEAR_BEST}"
    return text


def _compared(case: Case, arrays: Path) -> Row:
    case.save(arrays)
    request = {"arrays": str(arrays), "seeds": list(range(case.n_seeds)), "options": case.options}
    found = [tree.probe(FIT_PROBE, **request) for tree in trees()]
    if len(found) > 1 and "hyper" not in case.options:
        request["options"] = case.options | {"hyper": found[0]["hyper"]}
        found[-1]["scores"] = trees()[-1].probe(FIT_PROBE, **request)["scores"]
    title = case.title + (f", {case.n_seeds} seeds" if case.n_seeds > 1 else "")
    return title, *(_cell(case, one["scores"], one["seconds"]) for one in found)


def rows(names: Sequence[str] = ()) -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        for name in names or CASES:
            yield _compared(CASES[name], Path(folder) / "arrays.npz")


if __name__ == "__main__":
    print_rows(rows(sys.argv[1:]))
