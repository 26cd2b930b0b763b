"""What the page's routes make of a first visit, a button, another dataset and an old sweep."""

from dataclasses import replace

import pytest

from app import create_app
from callbacks import sweep
from partopt.datasets.catalogue import save_dataset
from partopt.datasets.dataset import Measure
from partopt.errors import InputError
from partopt.exports.fit_file import fit_to_bytes
from partopt.jobs import backtests, service
from tests.analysis.grids import grid_dataset, three_particles

CITY = "simulated-city"


@pytest.fixture(scope="module")
def app():
    return create_app()


@pytest.fixture
def client(app, monkeypatch, tmp_path):
    monkeypatch.setenv("PARTOPT_HOME", str(tmp_path))
    return app.server.test_client()


def opened(client, **wanted):
    return client.post("/_page/open", json=wanted).json


def pressed(client, button, shown, **fields):
    body = {"button": button, "dataset": shown["dataset"], "fit": shown["fit"]}
    return client.post("/_page/run", json=body | {"form": shown["form"] | fields}).json


def test_all_periods_are_asked_for_and_paper_keeps_the_papers(client):
    first = opened(client, dataset=CITY, model="recommended", allPeriods=True)
    assert first["span"] == ["2010", "2023"]
    assert opened(client, dataset=CITY, model="recommended")["span"] == ["2010", "2022"]

    paper = pressed(client, "run-paper", first)

    assert paper["fit"] == opened(client, dataset=CITY)["fit"]
    assert pressed(client, "run-paper", first, first_period="2015")["span"] == ["2015", "2023"]
    assert pressed(client, "run-paper", pressed(client, "run-all", paper))["span"][1] == "2023"


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"lam": "many"}, "Even weights λ must be a number"),
        ({"min_population": -1}, "Least population must be a whole number"),
        ({"hyper_mode": "custom"}, "a₁"),
    ],
)
def test_an_error_calls_a_setting_what_the_page_does(client, fields, words):
    assert words in pressed(client, "run", opened(client, dataset=CITY), **fields)["error"]


def test_the_users_settings_go_to_another_dataset_and_the_model_is_chosen_afresh(client):
    rates = grid_dataset()
    rates = replace(rates, values=rates.values + 0.5, measure=Measure("rate"))
    key = save_dataset(rates).key
    shown = opened(client, dataset=CITY, model="recommended")
    own = {"eta": 5, "lam": 10, "n_particles": 7, "rho": 0.5}
    typed = shown["form"] | own | {"likelihood": "poisson", "exclude": ["7"]}

    other = opened(client, dataset=key, model="recommended", form=typed, after=shown["fit"])

    assert other["fit"] == service.submit(key, own | {"recommended": True})
    assert other["notice"].endswith("do not suit these data: Kind of data, Excluded areas.")


def test_a_sweep_counts_only_for_the_fit_that_it_varies(client):
    shown, other = (
        service.import_fit(fit_to_bytes(three_particles(grid_dataset(default_periods=periods))))
        for periods in (("2010", "2017"), ("2012", "2017"))
    )
    runs = sweep.start_sweep(shown, "rho", "0.5, 0.7, 0.50")

    assert [run.settings["rho"] for run in sweep.runs_of({"fit": shown, "runs": runs})] == [
        0.5,
        0.7,
    ]
    assert sweep.runs_of({"fit": other, "runs": runs}) == []
    with pytest.raises(InputError, match="different values; got 1"):
        sweep.start_sweep(shown, "rho", "0.9, 0.9, 0.9")


def test_a_backtest_leaves_out_the_last_period_and_is_not_listed(client):
    whole, short = (
        three_particles(grid_dataset(n_periods=n, default_periods=("2010", f"{2009 + n}")))
        for n in (9, 3)
    )

    assert backtests.start(whole).settings["periods"] == ["2010", "2017"]
    assert service.recent_fits() == []
    assert backtests.start(short) is backtests.start(three_particles()) is None


def test_an_exported_fit_keeps_its_name(client):
    fit_id = service.import_fit(fit_to_bytes(three_particles()))
    for name in ("For Monday", "Für Dienstag", ""):
        service.rename_fit(fit_id, name)
        content = client.get(f"/api/fits/{fit_id}/export.partopt").data
        assert service.status(service.import_fit(content)).name == name
