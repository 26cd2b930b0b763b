"""A row for each cluster of level and of trend."""

from dataclasses import fields

from partopt.analysis.estimates.clusters import ClusterRow, cluster_table
from partopt.analysis.estimates.posterior import SIDES
from partopt.analysis.estimates.units import TREND_UNIT, size_unit
from partopt.exports.columns import Columns
from partopt.exports.csv_table import csv_of
from partopt.fitting.dataset_fit import DatasetFitRecord
from partopt.maps.view import View
from partopt.text.citation import version_of
from partopt.text.wording import particle_name


def cluster_columns(result: DatasetFitRecord, particle: int | None) -> Columns:
    """The intervals take the clustering as given. The average has the best particle's clusters."""
    rows = [row for side in SIDES for row in cluster_table(result, particle, side)]
    names = [field.name for field in fields(ClusterRow) if field.name != "label"]
    columns = {
        "cluster" if name == "number" else name: [getattr(row, name) for row in rows]
        for name in names
    }
    measure = result.dataset.measure
    about = {
        "size_unit": size_unit(measure),
        "level_unit": measure.unit,
        "trend_unit": TREND_UNIT,
        "periods": " to ".join(result.scope.periods),
        "clustering": particle_name(particle or 0),
        "place_credit": result.dataset.place_credit or None,
        "partopt_version": version_of(result.fit),
    }
    return columns | {name: [text] * len(rows) for name, text in about.items()}


def clusters_csv_bytes(result: DatasetFitRecord, view: View) -> bytes:
    return csv_of(cluster_columns(result, view.particle))
