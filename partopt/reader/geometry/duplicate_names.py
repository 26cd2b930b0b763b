"""Features with one id: the pieces of one area, or different areas that share a name."""

from collections.abc import Container, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray

from partopt.errors import InputError
from partopt.reader.choices import shown
from partopt.reader.parsing.cells import matching
from partopt.reader.parsing.column_kinds import (
    id_rank,
    is_code_name,
    is_row_number,
    says,
    with_word,
)
from partopt.reader.parsing.ids import id_label, id_order
from partopt.reader.tables.table import Table


@dataclass(frozen=True)
class DuplicateName:
    name: str
    code: str  # what tells it from the others
    within: str  # the wider place, if the boundaries name one

    @property
    def label(self) -> str:
        return f"{self.name} ({self.code})"


@dataclass(frozen=True)
class DuplicateNames:
    by_feature: dict[int, DuplicateName]
    wider_places: dict[str, str]  # of the areas with a name of their own

    def by_name(self, labels: Container[str]) -> dict[str, list[DuplicateName]]:
        """For each shared name, the areas among `labels` that have it."""
        groups: dict[str, list[DuplicateName]] = {}
        distinct = {each.label: each for each in self.by_feature.values() if each.label in labels}
        for label in sorted(distinct, key=id_order):
            groups.setdefault(distinct[label].name, []).append(distinct[label])
        return groups


def areas_meant(
    duplicate_names: dict[str, list[DuplicateName]], labels: list[str], meant: Sequence[str]
) -> dict[str, int]:
    """The area that each shared name stands for, or −1 while the user has not said."""
    known = {
        text for group in duplicate_names.values() for n in group for text in (n.code, n.within)
    }
    if unknown := [text for text in meant if text not in known]:
        raise InputError(
            f"{shown(unknown[0])} is not the code of an area that shares its name with another. "
            "Take it out of the areas meant."
        )
    places = {label: area for area, label in enumerate(labels)}
    aliases = {}
    for name, group in duplicate_names.items():
        chosen = [n for n in group if n.code in meant] or [n for n in group if n.within in meant]
        aliases[name] = places[chosen[0].label] if len(chosen) == 1 else -1
    return aliases


def find_duplicate_names(
    labels: NDArray[Any], shapes: NDArray[Any], features: Table, key: Sequence[str]
) -> DuplicateNames:
    names = pd.Series(labels)
    shared = (names.duplicated(keep=False) & (names != "")).to_numpy()
    rank = min(map(id_rank, key))
    others = [c for c in features.columns if c not in key and not is_row_number(c)]
    codes = sorted((c for c in others if is_code_name(c) and id_rank(c) < rank), key=id_rank)
    wider = [c for c in others if says(c, with_word("wider_place")) and rank > 0]
    if not (shared.any() and codes + wider) or _are_groups(labels, shapes, shared):
        return DuplicateNames({}, {})

    places = wider + [c for c in others if says(c, with_word("place"))]
    chunks = features.scan([*codes, *places])
    cells = pd.concat(chunks).map(id_label).reset_index(drop=True)
    if not any(map(str.isalpha, "".join(labels[shared]))):
        # The pieces of a numbered area often have running numbers too.
        codes = [column for column in codes if not _is_running(cells[column])]
    differs = cells.mask(cells == "").groupby(labels).transform("nunique") > 1
    differs = differs[shared].reindex(cells.index, fill_value=False)
    code = max(codes + wider, key=lambda column: differs[column].sum(), default=None)
    if code is None:
        return DuplicateNames({}, {})
    apart = differs[code].to_numpy(bool)
    coarse = (c for c in places if differs[c].any() and cells[c].duplicated().any())
    place = next(coarse, None)
    within = cells[place].to_numpy(object) if place else np.full(len(labels), "", object)
    return DuplicateNames(
        {
            feature: DuplicateName(labels[feature], cells[code][feature], within[feature])
            for feature in np.flatnonzero(apart).tolist()
        },
        dict(zip(labels[~apart], within[~apart], strict=True)),
    )


def _are_groups(labels: NDArray[Any], shapes: NDArray[Any], shared: NDArray[Any]) -> bool:
    """Whether the ids name larger areas that the features make up, as tracts do a borough."""
    if shared.mean() <= (0.25 if len(set(labels[shared])) > 2 else 0.5):
        return False
    one, other = shapely.STRtree(shapes).query(shapes)
    beside_same_id = one[(one != other) & (labels[one] == labels[other])]
    return bool(len(np.unique(beside_same_id)) > 0.8 * shared.sum())


def _is_running(texts: pd.Series) -> bool:
    if not (matching(texts, r"\d{1,9}").all() and texts.is_unique):
        return False
    return bool(texts.astype(int).max() <= len(texts))
