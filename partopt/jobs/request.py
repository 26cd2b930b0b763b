"""What is asked for: a dataset, settings and a scope, and the id that follows from them."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from partopt.datasets.dataset import Dataset
from partopt.fitting.dataset_fit import (
    DatasetFitRecord,
    Scope,
    checked_choices,
    json_form,
    preset_for,
)
from partopt.fitting.evidence_settings import evidence_settings
from partopt.fitting.presets import Preset
from partopt.fitting.setting_types import Stage
from partopt.fitting.settings import Settings, affecting
from partopt.fitting.version import ENGINE_VERSION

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
        return cls(dataset, *checked_choices(dataset, values))

    @classmethod
    def of(cls, result: DatasetFitRecord) -> "Request":
        return cls(result.dataset, result.fit.settings, result.scope)

    @property
    def values(self) -> dict[str, Any]:
        """The complete JSON form, which `checked` reads back."""
        return json_form(self.settings, self.scope)

    @property
    def preset(self) -> Preset | None:
        """What the fit will be called if it is made now."""
        return preset_for(self.dataset, self.settings, self.scope)

    @property
    def fit_id(self) -> str:
        return self._id_of(self.values)

    @property
    def search_id(self) -> str:
        """Equal for requests that share the slow stages."""
        return self._id_of(affecting(Stage.SEARCH, self.values))

    @property
    def evidence_id(self) -> str:
        """Equal for requests that have the same sure borders and outliers."""
        return self._id_of(json_form(evidence_settings(self.settings), self.scope))

    def _id_of(self, values: Mapping[str, Any]) -> str:
        parts = [ENGINE_VERSION, self.dataset.key, self.dataset.fingerprint, values]
        parts += [short_digest(self.dataset.covariates[n].tobytes()) for n in self.scope.covariates]
        parts.append(self.scope.excluded_rows)  # rules read columns that the fingerprint omits
        return short_digest(json.dumps(parts, sort_keys=True).encode())
