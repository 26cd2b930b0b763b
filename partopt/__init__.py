"""Bayesian clustering of areas by level and trend, with particle optimisation.

The names in `__all__` are the public interface. Submodules are internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from partopt.release import VERSION

if TYPE_CHECKING:
    from partopt.analysis.forecasting.forecast import Forecast
    from partopt.api.arrays import fit, log_posterior
    from partopt.api.datasets import (
        fit_dataset,
        fit_table,
        load_dataset,
        load_fit,
        read_table,
        recommend,
    )
    from partopt.errors import InputError
    from partopt.fitting.diagnostics import Diagnostics
    from partopt.fitting.particle import Particle
    from partopt.fitting.sample import Sample
    from partopt.model.types import Hyper
    from partopt.results import DatasetFit, Fit

__version__ = VERSION
__all__ = [
    "DatasetFit",
    "Diagnostics",
    "Fit",
    "Forecast",
    "Hyper",
    "InputError",
    "Particle",
    "Sample",
    "fit",
    "fit_dataset",
    "fit_table",
    "load_dataset",
    "load_fit",
    "log_posterior",
    "read_table",
    "recommend",
]

# Each name is imported on first use, so that the command line starts without numba or geopandas.
_MODULES = {
    "DatasetFit": "results",
    "Diagnostics": "fitting.diagnostics",
    "Fit": "results",
    "Forecast": "analysis.forecasting.forecast",
    "Hyper": "model.types",
    "InputError": "errors",
    "Particle": "fitting.particle",
    "Sample": "fitting.sample",
    "fit": "api.arrays",
    "fit_dataset": "api.datasets",
    "fit_table": "api.datasets",
    "load_dataset": "api.datasets",
    "load_fit": "api.datasets",
    "log_posterior": "api.arrays",
    "read_table": "api.datasets",
    "recommend": "api.datasets",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module 'partopt' has no attribute {name!r}")
    return getattr(import_module(f"partopt.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
