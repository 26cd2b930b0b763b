"""What is asked for: a dataset, settings and a scope, and the id that follows from them."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from partopt.datasets.dataset import Dataset
from partopt.errors import InputError
from partopt.fitting.dataset_fit import (
    DatasetFitRecord,
    Scope,
    check_likelihood,
    json_form,
    scope_of,
)
from partopt.fitting.setting_types import Stage
from partopt.fitting.settings import SCOPE_SETTINGS, Settings, affecting
from partopt.fitting.version import ENGINE_VERSION
from partopt.model.types import PUBLISHED_HYPER

ID_LENGTH = 20


def short_digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:ID_LENGTH]


@dataclass(frozen=True)
class Request:
    dataset: Dataset
    settings: Settings
    scope: Scope

    @classmethod
    def checked(cls, dataset: Dataset, values: Mapping[str, Any]) -> "Request":
        """Read the names of `Settings`, plus `periods` and `neighbours`."""
        if not isinstance(values, Mapping):
            raise InputError('settings must be an object, such as {"rho": 0.8}.')
        rest = dict(values)
        scope = scope_of(
            dataset, **{name: rest.pop(name) for name in SCOPE_SETTINGS if name in rest}
        )
        if rest.get("hyper") == "published":
            rest["hyper"] = PUBLISHED_HYPER
        settings = Settings.from_dict(rest)
        check_likelihood(dataset, settings)
        return cls(dataset, settings, scope)

    @classmethod
    def of(cls, result: DatasetFitRecord) -> "Request":
        return cls(result.dataset, result.fit.settings, result.scope)

    @property
    def values(self) -> dict[str, Any]:
        """The complete JSON form, which `checked` reads back."""
        return json_form(self.settings, self.scope)

    @property
    def fit_id(self) -> str:
        return self._id_of(self.values)

    @property
    def search_id(self) -> str:
        """Equal for requests that share the slow stages."""
        return self._id_of(affecting(Stage.SEARCH, self.values))

    def _id_of(self, values: Mapping[str, Any]) -> str:
        parts = [ENGINE_VERSION, self.dataset.key, self.dataset.fingerprint, values]
        parts += [short_digest(self.dataset.covariates[n].tobytes()) for n in self.scope.covariates]
        return short_digest(json.dumps(parts, sort_keys=True).encode())
