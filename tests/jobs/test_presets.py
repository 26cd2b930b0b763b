"""Recommended and Paper: one meaning everywhere, and a name that a fit keeps."""

import json
from dataclasses import replace

import geopandas as gpd
import numpy as np
import pytest

import partopt
from app import create_app
from callbacks import form, opening, running
from callbacks.fit_titles import fit_title
from partopt.cli import main
from partopt.datasets.catalogue import save_dataset
from partopt.exports.fit_file import fit_from_bytes, fit_to_bytes
from partopt.fitting import presets
from partopt.jobs import service, store
from partopt.numerics.graph import adjacency_from_pairs
from partopt.storage.archive import pack, unpack
from tests.jobs.conftest import finish, small_town, work_off
from tests.support import SAMPLES

QUICK = {"effort": "quick", "n_particles": 2}
BORDER = {"prior": "border", "likelihood": "negative_binomial"}
TOWN = small_town()
ADJACENCY = adjacency_from_pairs(TOWN.queen, 16)
COUNTS = np.random.default_rng(1).poisson(
    np.outer(np.tile([200, 200, 20, 20], 4), [1, 1.5, 0.8, 1.2, 0.7, 1.3])
)


def areas():
    years = dict(zip(TOWN.periods, COUNTS.T, strict=True))
    return gpd.GeoDataFrame({"id": TOWN.ids, **years}, geometry=list(TOWN.geometry), crs=4326)


@pytest.fixture
def improved(monkeypatch):
    """Makes Recommended set more than it does, as a later release may."""
    better = {"prior": ("uniform", "Better."), "rho": (0.7, ""), "eta": (2.0, "")}
    return lambda: monkeypatch.setattr(presets, "_ALWAYS", presets._ALWAYS | better)


def title(fit_id):
    return fit_title(service.status(fit_id))


def test_every_way_of_asking_gives_the_same_fit(home, tmp_path):
    dataset = save_dataset(partopt.read_table(areas()).dataset)
    asked = {"dataset": dataset.key, "settings": {"recommended": True, **QUICK}}
    fit_id = create_app().server.test_client().post("/api/fits", json=asked).json["id"]
    work_off()
    with pytest.raises(SystemExit, match="0"):
        flags = ["--recommended", "--effort", "quick", "--particles", "2"]
        main(["fit", dataset.key, *flags, "--out", str(tmp_path / "a.partopt")])
    arrays = (COUNTS, ADJACENCY, dataset.times)
    routed, *others = [
        service.load_fit(fit_id).fit,
        fit_from_bytes((tmp_path / "a.partopt").read_bytes()).fit,
        partopt.fit_table(areas(), recommended=True, **QUICK).fit,
        partopt.fit(*arrays, exposure=dataset.exposure, recommended=True, **QUICK),
    ]

    chosen = routed.settings
    assert (chosen.prior, chosen.likelihood) == ("border", "negative_binomial")
    assert chosen.period_effects and routed.preset.name == "recommended"
    for other in others:
        assert (other.settings, other.preset) == (chosen, routed.preset)
        np.testing.assert_allclose(other.alpha, routed.alpha)

    first_visit, paper = (
        opening._open_dataset(dataset.key, {"model": model, "idle": True}, [])["form"]
        for model in ("recommended", "paper")
    )
    assert service.submit(dataset.key, form.to_settings(first_visit) | QUICK) == fit_id
    held, clicked = running.chosen("run-recommended", {"dataset": dataset.key, "form": paper})
    assert service.submit(dataset.key, held | clicked | QUICK) == fit_id
    assert service.submit(dataset.key, service.status(fit_id).settings) == fit_id


def test_a_setting_that_is_given_holds_even_at_its_default(town, improved, tmp_path):
    improved()
    given = {"rho": 0.9, "prior": "ewens", "period_effects": False}
    dataset = save_dataset(partopt.read_table(areas()).dataset)
    with pytest.raises(SystemExit, match="0"):
        flags = "--recommended --effort quick --rho 0.9 --prior ewens --no-period-effects"
        main(["fit", dataset.key, *flags.split(), "--out", str(tmp_path / "a.partopt")])
    rest = {"prior": "ewens", "period_effects": False, "recommended": True, **QUICK}

    for settings in (
        fit_from_bytes((tmp_path / "a.partopt").read_bytes()).fit.settings,
        service.checked_request(dataset.key, given | {"recommended": True}).settings,
        partopt.fit_table(areas(), rho=0.9, **rest).fit.settings,
        partopt.fit(COUNTS, ADJACENCY, None, 0.9, **rest).settings,
    ):
        assert given.items() <= settings.to_dict().items()
        assert (settings.eta, settings.likelihood) == (2, "negative_binomial")


def test_arrays_that_are_not_counts_get_the_gaussian_model():
    logs = partopt.fit(np.log(COUNTS), ADJACENCY, recommended=True, **QUICK)
    assert (logs.settings.likelihood, logs.preset.name) == ("gaussian", "recommended")
    assert logs.settings.period_effects
    assert partopt.fit(np.log(COUNTS), ADJACENCY, **QUICK).preset.name == "paper"
    with pytest.raises(partopt.InputError, match="y must be whole counts"):
        partopt.fit(COUNTS / 7, ADJACENCY, exposure=np.ones(16), recommended=True)


def test_recommended_must_be_true_or_false(town):
    with pytest.raises(partopt.InputError, match="recommended must be true or false"):
        service.submit(town, {"recommended": "no"})
    with pytest.raises(partopt.InputError, match="recommended must be true or false"):
        partopt.fit(COUNTS, ADJACENCY, recommended="no")


def test_paper_resets_all_that_recommended_sets(town, improved):
    improved()
    advised = service.checked_request(town, {"recommended": True}).values
    assert service.submit(town, advised | presets.paper().settings) == service.submit(town, {})
    assert not {"prior", "rho", "eta"} & set(partopt.recommend(TOWN).settings)


def test_a_slider_keeps_the_name_and_another_model_loses_it(town):
    def named(**settings):
        return title(service.submit(town, settings))

    assert named(recommended=True) == "Recommended, 2015–2019"
    assert named(recommended=True, rho=0.5, lam=10) == "Recommended, 2015–2019, ρ = 0.5, λ = 10"
    assert named(hyper="published") == "Paper, 2015–2019, published hyperparameters"
    assert named(rho="learned") == "2015–2019, ρ learned"
    assert named(prior="border") == "2015–2019, compact regions"


def test_other_periods_keep_recommended_and_what_the_user_tuned(town, improved):
    fit_id = service.submit(town, {"recommended": True, "rho": 0.5})
    settings = service.status(fit_id).settings
    improved()
    body = {"dataset": town, "form": form.from_settings(settings), "fit": fit_id}
    held, changes = running.chosen("run-all", body)
    assert title(service.submit(town, held | changes)) == "Recommended, 2015–2020, ρ = 0.5"


def test_a_saved_fit_keeps_its_name_when_the_recommendation_improves(town, improved):
    fit_id = finish(town, recommended=True, effort="quick")
    improved()
    assert service.submit(town, service.status(fit_id).settings) == fit_id
    for saved in (fit_id, service.import_fit(store.fit_content(fit_id))):
        assert title(saved) == "Recommended, 2015–2019, quick search"
        assert opening.open_fit(saved)["model"] == "recommended"


@pytest.mark.parametrize(
    ("settings", "name"),
    [
        ({"rho": 0.5}, "paper"),
        (BORDER | {"period_effects": True}, "recommended"),
        (BORDER, None),
    ],
)
def test_a_fit_saved_before_names_were_recorded_keeps_its_name(home, improved, settings, name):
    key = save_dataset(replace(TOWN, values=COUNTS.astype(float))).key
    fit_id = finish(key, **settings, **QUICK)
    meta, arrays = unpack(store.fit_content(fit_id), "PartOpt fit", 3)
    del meta["preset"]
    store.write_fit(fit_id, pack("PartOpt fit", 2, meta, arrays))
    path = store.folder() / f"{fit_id}.json"
    record = json.loads(path.read_text())
    del record["settings"]["preset"]
    path.write_text(json.dumps(record))
    improved()

    service.rename_fit(fit_id, "Mine")
    assert opening.open_fit(fit_id)["model"] == name


@pytest.mark.parametrize(("version", "name"), [(1, "paper"), (3, "recommended")])
def test_the_saved_samples_have_their_names(version, name):
    result = fit_from_bytes((SAMPLES / f"version-{version}.partopt").read_bytes())
    assert result.fit.preset.name == name
    assert fit_from_bytes(fit_to_bytes(result)).fit.preset == result.fit.preset
