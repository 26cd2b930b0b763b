"""Copy as command and Copy as Python give the picture that the server gives."""

import shlex
from dataclasses import asdict
from urllib.parse import urlencode

import pytest
from flask import Flask

from partopt.cli import main
from partopt.datasets.catalogue import delete_dataset
from partopt.jobs import samples, service
from partopt.model.types import PUBLISHED_HYPER
from partopt.server import api, exporter, figures
from tests.jobs.conftest import finish, work_off


@pytest.fixture
def client(home, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(exporter, "in_process", lambda function, *values: function(*values))
    app = Flask(__name__)
    app.testing = True
    app.register_blueprint(api.blueprint)
    app.register_blueprint(figures.blueprint)
    return app.test_client()


def run_commands(text):
    for words in filter(None, (shlex.split(line, comments=True) for line in text.splitlines())):
        assert words[0] == "partopt"
        with pytest.raises(SystemExit) as stop:
            main(words[1:])
        assert stop.value.code == 0


def assert_both_remake(client, folder, fit_id, **query):
    address = f"/fits/{fit_id}/%s?"
    served = client.get(f"/api{address % 'export.pdf'}{urlencode(query)}").data
    shown = client.get(f"/_page{address % 'figure'}{urlencode(query)}").json
    for remake in (lambda: run_commands(shown["command"]), lambda: exec(shown["python"], {})):
        remake()
        assert (folder / "figure.pdf").read_bytes() == served
        (folder / "figure.pdf").unlink()
    return shown


def test_a_sampled_fit_is_remade_from_its_dataset(client, town, tmp_path):
    chosen = {"effort": "quick", "n_particles": 3, "periods": ["2016", "2020"], "exclude": ["15"]}
    fit_id = finish(town, recommended=True, **chosen)
    samples.submit(fit_id, "quick", 3)
    work_off()
    assert samples.status(fit_id).seed == 3
    figure = {"width_mm": 85, "title": 'Zoë\'s "$5" map', "notes": "false", "trend_limits": "-9,4"}
    change = {"change_from": "2016", "relative": "true", "bounds": "0,0,0.05,0.061"}

    shown = assert_both_remake(client, tmp_path, fit_id, alternative=1, **figure, **change)

    assert "--sample quick --sample-seed 3" in shown["command"]
    assert "Alternative 1" in shown["caption"] and shown["size"][0] == 85


def test_a_sweep_s_grid_is_remade_from_settings_and_from_a_file(client, town, tmp_path):
    quick = {"effort": "quick", "n_particles": 2, "hyper": asdict(PUBLISHED_HYPER)}
    first, second = (finish(town, rho=rho, **quick) for rho in (0.5, 0.99))
    content = client.get(f"/api/fits/{second}/export.partopt").data
    imported = service.import_fit(content)
    (tmp_path / f"fit-{imported[:6]}.partopt").write_bytes(content)
    grid = {"sweep": f"{first},{imported}", "grid": "sweep", "panels": "level", "title": ""}

    shown = assert_both_remake(client, tmp_path, first, **grid)

    assert shown["command"].count("partopt fit ") == shown["python"].count("load_fit") == 1
    delete_dataset(town)
    assert "partopt fit " not in client.get(f"/_page/fits/{first}/figure").json["command"]
