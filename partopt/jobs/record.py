"""What is known of a fit or another job without opening its result."""

import json
import re
import time
from contextlib import suppress
from dataclasses import asdict, dataclass, field, replace
from typing import Any

from partopt.fitting.presets import Preset
from partopt.jobs.broker import Order
from partopt.jobs.request import Request

_VERSION = 1
_NAME_LOST = "name_lost"  # among a record's settings, as the preset is
_LEADING_NAME = re.compile(rb'\{"name": ("(?:[^"\\]|\\.)*")')


@dataclass(frozen=True)
class Record:
    id: str
    dataset: str
    dataset_title: str
    settings: dict[str, Any]
    created: float = field(default_factory=time.time)
    asked: float = 0.0  # when it was last asked for again
    name: str = ""
    sweep: bool = False
    order: Order | None = None
    crashes: int = 0
    error: str = ""

    @classmethod
    def of(cls, fit_id: str, request: Request, preset: Preset | None) -> "Record":
        dataset = request.dataset
        settings = request.values | {"fingerprint": dataset.fingerprint}  # there, as the preset is
        return cls(fit_id, dataset.key, dataset.title, settings).with_preset(preset)

    def with_preset(self, preset: Preset | None) -> "Record":
        """Kept among the settings, since earlier releases refuse a record with a new field."""
        return replace(self, settings=self.settings | {"preset": preset and asdict(preset)})

    @property
    def about(self) -> str:
        return self.order.about if self.order else ""

    @property
    def name_lost(self) -> bool:
        return bool(self.settings.get(_NAME_LOST))

    def named(self, name: str) -> "Record":
        settings = {key: value for key, value in self.settings.items() if key != _NAME_LOST}
        return replace(self, name=name, settings=settings)

    @property
    def last_asked(self) -> float:
        return max(self.created, self.asked)

    def to_bytes(self) -> bytes:
        values = asdict(self) | {"order": self.order and self.order.to_dict()}
        return json.dumps({"name": self.name, "version": _VERSION} | values).encode()

    @classmethod
    def from_bytes(cls, content: bytes) -> "Record":
        values = json.loads(content)
        if values.pop("version") != _VERSION:
            raise ValueError("it has another version")
        return cls(**values | {"order": values["order"] and Order.from_dict(values["order"])})

    def with_name_left_in(self, damaged: bytes) -> "Record":
        """The name is written first, so that a record that has been cut short may still hold it."""
        with suppress(ValueError):
            if found := _LEADING_NAME.match(damaged):
                return self.named(json.loads(found[1]))
        return replace(self, settings=self.settings | {_NAME_LOST: True})
