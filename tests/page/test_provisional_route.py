"""When there is a provisional map, and that making one leaves nothing behind."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from app import create_app
from callbacks import form
from partopt.datasets.catalogue import load_dataset, store_dataset
from partopt.jobs import service
from partopt.maps.layers import LAYERS
from partopt.server import provisional
from tests.jobs.conftest import finish
from tests.jobs.conftest import home as home
from tests.jobs.conftest import town as town


@pytest.fixture
def ask(town, monkeypatch):
    """For a fit of counts with a gap, an empty area and a covariate; climbed in this process."""

    def here(function, *arguments):
        return SimpleNamespace(result=lambda _: function(*arguments))

    monkeypatch.setattr(provisional._process, "submit", here)
    covariates = {"patrols": np.random.default_rng(0).normal(size=16)}
    store_dataset(replace(load_dataset(town), covariates=covariates))
    fit_id = finish(town, effort="quick", likelihood="poisson", covariates=["patrols"])
    client, settings = create_app().server.test_client(), service.status(fit_id).settings
    labels = dict.fromkeys(("level", "trend"), [0] * 16)

    def asked(change, **more):
        values = form.from_settings(settings | change)
        body = {"dataset": town, "form": values, "labels": labels, "layer": "mean"} | more
        return client.post(f"/_page/sliders/{fit_id}/provisional", json=body)

    asked.settings = settings
    return asked


def test_every_layer_has_a_marked_map_and_nothing_is_kept(ask, town, home):
    # The finished fit's queued copy of its data is removed in the background, at any moment.
    leaving = set(home.glob("fits/pending/*.dataset"))

    def files():
        paths = set(home.glob("[cf]*/**/*.*")) - leaving
        return {(path, path.stat().st_mtime_ns) for path in paths}

    before, cached = files(), set((home / "cache").iterdir())
    for layer in LAYERS:
        answer = ask({"rho": 0.5}, layer=layer).json
        assert all(
            one["panel"]["title"].startswith("Provisional") for one in answer["maps"].values()
        )
    labels = answer["maps"]["level"]["labels"]
    assert labels[0] != labels[3] and labels[5] == -1  # the town's halves, from one cluster
    assert (files(), set((home / "cache").iterdir())) == (before, cached)
    assert answer["provisional"] == service.submit(town, ask.settings | {"rho": 0.5})


def test_there_is_none_if_the_map_is_the_same_or_the_model_or_the_data_differ(ask, town):
    for change in ({}, {"lam": 1, "n_particles": 3}, {"rho": 0.5, "likelihood": "gaussian"}):
        assert ask(change).json is None
    dataset = load_dataset(town)
    store_dataset(replace(dataset, values=dataset.values + 1))
    assert ask({"rho": 0.5}).json is None


def test_wrong_labels_and_layers_are_refused(ask):
    assert "must be 16" in ask({"rho": 0.5}, labels={"level": [0]}).json["error"]
    assert "layer must" in ask({"rho": 0.5}, layer="none").json["error"]
