"""Bayesian clustering of areas by level and trend, with particle optimisation.

The names in `__all__` are the public interface. Submodules are internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from partopt.analysis.forecast import Forecast
    from partopt.api import fit, log_posterior
    from partopt.dataset_fit import DatasetFit
    from partopt.errors import InputError
    from partopt.frames import fit_table, read_table
    from partopt.model.types import Hyper
    from partopt.results import Diagnostics, Fit, Particle

__all__ = [
    "DatasetFit",
    "Diagnostics",
    "Fit",
    "Forecast",
    "Hyper",
    "InputError",
    "Particle",
    "fit",
    "fit_table",
    "log_posterior",
    "read_table",
]

# Each name is imported on first use, so that the command line starts without numba or geopandas.
_MODULES = {
    "DatasetFit": "dataset_fit",
    "Diagnostics": "results",
    "Fit": "results",
    "Forecast": "analysis.forecast",
    "Hyper": "model.types",
    "InputError": "errors",
    "Particle": "results",
    "fit": "api",
    "fit_table": "frames",
    "log_posterior": "api",
    "read_table": "frames",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module 'partopt' has no attribute {name!r}")
    return getattr(import_module(f"partopt.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
