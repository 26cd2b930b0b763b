"""Compares two fits, by the lengths of their drawn borders where their areas differ."""

from partopt.analysis.comparison.compare import cover_common_ground, on_same_areas
from partopt.analysis.comparison.overlap import MapBorders, border_share
from partopt.analysis.estimates.borders import evidence_lines
from partopt.analysis.estimates.posterior import SIDES, labels_of
from partopt.fitting.dataset_fit import DatasetFitRecord
from partopt.maps.geometry import OUTSIDE, map_geometry
from partopt.model.borders import borders
from partopt.text.comparison import BorderShares, Comparison, compare, compare_maps


def comparison(
    other: DatasetFitRecord, shown: DatasetFitRecord, particle: int | None = 0
) -> Comparison:
    if on_same_areas(other.dataset, shown.dataset):
        return compare(other, shown, particle)
    if not cover_common_ground(other.dataset, shown.dataset):
        return compare_maps(other, shown, particle, None)
    sampled = other.fit.posterior and shown.fit.posterior
    sure = shared_lengths(other, shown, particle, sure=True) if sampled else None
    return compare_maps(other, shown, particle, shared_lengths(other, shown, particle), sure)


def shared_lengths(
    other: DatasetFitRecord, shown: DatasetFitRecord, particle: int | None, sure: bool = False
) -> BorderShares:
    """Of the cluster borders or, with `sure`, of the sure borders."""
    shares = {}
    for side in SIDES:
        theirs, ours = _borders(other, 0, side, sure), _borders(shown, particle, side, sure)
        shares[side] = (border_share(theirs, ours), border_share(ours, theirs))
    return shares


def _borders(result: DatasetFitRecord, particle: int | None, side: str, sure: bool) -> MapBorders:
    geometry = map_geometry(result.dataset)
    pairs = geometry.edge_areas
    possible = (pairs[:, 1] != OUTSIDE) & result.fit.fitted[pairs].all(axis=1)
    if sure:
        return MapBorders(geometry, evidence_lines(result, side, pairs)["sure"], possible)
    return MapBorders(geometry, borders(labels_of(result.fit, particle, side), pairs), possible)
