"""The public functions that take tables and datasets.

The reader is imported where it is used, since it takes seconds to load.
"""

import warnings
from collections.abc import Collection, Sequence
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from partopt.datasets.dataset import Dataset
from partopt.datasets.titles import UNTITLED
from partopt.errors import InputError
from partopt.exports.formats import read_fit_file
from partopt.fitting import dataset_fit
from partopt.fitting.exclusion import wanted_columns, with_file_columns
from partopt.fitting.presets import RECOMMENDED
from partopt.fitting.progress_line import progress_line
from partopt.fitting.recommendation import Recommendation
from partopt.fitting.settings import SETTINGS, Settings
from partopt.results.arrays import public_fit
from partopt.results.datasets import DatasetFit

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

    from partopt.reader.frames import Tables
    from partopt.reader.reading import Reading


def read_table(
    areas: "GeoDataFrame",
    table: "Tables | None" = None,
    *,
    title: str = UNTITLED,
    places: "GeoDataFrame | None" = None,
    **choices: Any,
) -> "Reading":
    """Join counts or incidents to areas, without fitting.

    Args:
        areas: the polygons, with a column of ids.
        table: long, wide, or a row for each incident (it may be a GeoDataFrame of points). Leave
            it out if `areas` has a column for each period. A list or dict of tables is read as
            one, and a dict's keys may name their periods.
        title: heads the maps and exports.
        places: polygons, such as neighbourhoods, whose names label the maps and the areas.
        **choices: overrule the columns that are guessed, such as `id`, `period_column`,
            `value_column`, `place_column` or `measure`.

    Returns:
        An object with the `.dataset`, a `.report` of what was dropped or is missing, and the
        `.choices` that were used.

    Example:
        >>> import geopandas, shapely, partopt
        >>> table = {"id": ["a", "b"], "2021": [9, 90], "2022": [12, 84], "2023": [17, 71]}
        >>> shapes = shapely.box([0, 0.01], 0, [0.01, 0.02], 0.01)
        >>> areas = geopandas.GeoDataFrame(table, geometry=shapes, crs=4326)
        >>> partopt.read_table(areas).dataset.ids
        ('a', 'b')
    """
    from partopt.reader.frames import read_frames

    return read_frames(areas, table, title=title, places=places, **choices)


def fit_table(
    areas: "GeoDataFrame",
    table: "Tables | None" = None,
    *,
    recommended: bool = False,
    periods: tuple[object, object] | None = None,
    neighbours: str = dataset_fit.Scope.neighbours,
    covariates: Sequence[str] = (),
    exclude: Collection[str | int] = (),
    exclude_where: str | Sequence[str] = (),
    min_population: int = 0,
    progress: bool = True,
    **options: Any,
) -> DatasetFit:
    """Read as `read_table` does, then fit.

    What the report would flag, such as dropped rows or missing cells, comes as one warning.

    Args:
        areas, table: as in `read_table`.
        recommended: use the page's Recommended model for each setting that you do not give.
        periods: the labels of the first and last period to fit; all of them by default.
        neighbours: "queen" counts areas that touch at a corner; "rook" needs a shared edge.
        covariates: the names of columns to allow for.
        exclude: the ids of areas not to fit.
        exclude_where: rules on a column that exclude more, such as "land_use = airport".
        min_population: excludes the areas with fewer residents.
        progress: in a notebook or a terminal, show how far a long fit has come.
        **options: the keywords of `read_table`, and the settings of `partopt.fit`.

    Returns:
        A `DatasetFit`.

    Example:
        >>> import geopandas, shapely, partopt
        >>> table = {"id": ["a", "b"], "2021": [9, 90], "2022": [12, 84], "2023": [17, 71]}
        >>> shapes = shapely.box([0, 0.01], 0, [0.01, 0.02], 0.01)
        >>> areas = geopandas.GeoDataFrame(table, geometry=shapes, crs=4326)
        >>> partopt.fit_table(areas, recommended=True, effort="quick").fit.preset.name
        'recommended'
    """
    from partopt.reader.frames import read_frames

    given = {name: options.pop(name) for name in SETTINGS if name in options}
    Settings(**given)  # a wrong setting is refused before the tables are read
    options.setdefault("covariate_columns", covariates)
    given |= {"exclude": exclude, "exclude_where": exclude_where, "min_population": min_population}
    reading = read_frames(areas, table, wanted_columns(given), **options)
    given = with_file_columns(given, reading.dataset, reading.columns)
    flagged = [finding.text for finding in reading.report.all_findings() if finding.warning]
    if flagged:
        warnings.warn("\n".join(flagged), stacklevel=2)
    given |= {"periods": periods, "neighbours": neighbours, "covariates": covariates}
    return fit_dataset(reading.dataset, recommended=recommended, progress=progress, **given)


def load_dataset(key: str) -> Dataset:
    """Open a built-in dataset, or one that was saved on the page or by `partopt datasets add`.

    Args:
        key: such as "philadelphia", which is downloaded on first use. `partopt datasets` lists
            the keys.

    Returns:
        The dataset, for `fit_dataset`. Its `.values` have a row for each of `.ids` and a column
        for each of `.periods`.

    Raises:
        InputError: no dataset has this key.

    Example:
        >>> import partopt
        >>> dataset = partopt.load_dataset("simulated-city")
        >>> dataset.values.shape == (len(dataset.ids), len(dataset.periods))
        True
    """
    from partopt.datasets import catalogue

    return catalogue.load_dataset(key)


def fit_dataset(
    dataset: Dataset, *, recommended: bool = False, progress: bool = True, **settings: Any
) -> DatasetFit:
    """Fit a dataset. The same settings give the same fit as the page and the command line.

    Args:
        dataset: from `load_dataset`, or `read_table(...).dataset`.
        recommended: use the page's Recommended model for each setting that you do not give.
        progress: in a notebook or a terminal, show how far a long fit has come.
        **settings: those of `partopt.fit`, and `periods`, `neighbours`, `covariates`, `exclude`,
            `exclude_where` and `min_population` as in `fit_table`. Without `periods`, the
            dataset's own `.default_periods` are fitted.

    Returns:
        A `DatasetFit`.

    Example:
        >>> import geopandas, shapely, partopt
        >>> table = {"id": ["a", "b"], "2021": [9, 90], "2022": [12, 84], "2023": [17, 71]}
        >>> shapes = shapely.box([0, 0.01], 0, [0.01, 0.02], 0.01)
        >>> areas = geopandas.GeoDataFrame(table, geometry=shapes, crs=4326)
        >>> dataset = partopt.read_table(areas).dataset
        >>> partopt.fit_dataset(dataset, rho=0.8, effort="quick").fit.rho
        0.8
    """
    _check_is_dataset(dataset)
    chosen, scope = dataset_fit.checked_choices(dataset, settings | {RECOMMENDED: recommended})
    with progress_line(progress) as monitor:
        record = dataset_fit.fit_dataset(dataset, chosen, scope, monitor=monitor)
    return _public(record)


def _public(record: dataset_fit.DatasetFitRecord) -> DatasetFit:
    return DatasetFit(record.dataset, record.scope, public_fit(record.fit), record.transform)


def load_fit(path: str | PathLike[str]) -> DatasetFit:
    """Open a fit file, with its dataset and any sample.

    Args:
        path: a .partopt file, from `export`, the command line or the page.

    Returns:
        A `DatasetFit`.

    Example:
        >>> import geopandas, shapely, partopt, tempfile
        >>> table = {"id": ["a", "b"], "2021": [9, 90], "2022": [12, 84], "2023": [17, 71]}
        >>> shapes = shapely.box([0, 0.01], 0, [0.01, 0.02], 0.01)
        >>> areas = geopandas.GeoDataFrame(table, geometry=shapes, crs=4326)
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     partopt.fit_table(areas, effort="quick").export(f"{folder}/town.partopt")
        ...     partopt.load_fit(f"{folder}/town.partopt").periods
        ('2021', '2022', '2023')
    """
    return _public(read_fit_file(Path(path)))


def recommend(dataset: Dataset, periods: tuple[object, object] | None = None) -> Recommendation:
    """Say which model suits a dataset, and why. `recommended=True` sets this and more.

    Args:
        dataset: such as `read_table(...).dataset`.
        periods: the labels of the first and last period to be fitted.

    Returns:
        An object with `.settings`, which are keywords of `fit_table`, and `.reasons`, with a
        sentence for each.

    Example:
        >>> import geopandas, shapely, partopt
        >>> table = {"id": ["a", "b"], "2021": [9, 90], "2022": [12, 84], "2023": [17, 71]}
        >>> shapes = shapely.box([0, 0.01], 0, [0.01, 0.02], 0.01)
        >>> areas = geopandas.GeoDataFrame(table, geometry=shapes, crs=4326)
        >>> partopt.recommend(partopt.read_table(areas).dataset).settings["likelihood"]
        'negative_binomial'
    """
    _check_is_dataset(dataset)
    return dataset_fit.advice_for(dataset, dataset_fit.scope_of(dataset, periods))


def _check_is_dataset(dataset: object) -> None:
    if not isinstance(dataset, Dataset):
        raise InputError(
            "dataset must be load_dataset(key) or read_table(...).dataset; "
            f"got {type(dataset).__name__}."
        )
