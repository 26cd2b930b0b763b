"""Copy as command and Copy as Python give the picture that the server gives."""

import shlex
from dataclasses import replace
from urllib.parse import urlencode

import pytest
from flask import Flask

from partopt.cli import main
from partopt.datasets.catalogue import delete_dataset
from partopt.exports.fit_file import fit_to_bytes
from partopt.exports.recipes import Source, as_command
from partopt.jobs import samples, service, store
from partopt.maps.view import View
from partopt.server import api, exporter, figures
from tests.analysis.grids import dense_fit, grid_dataset, halves, three_particles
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
    delete_dataset(town)
    assert "partopt fit " not in client.get(f"/_page/fits/{fit_id}/figure").json["command"]


def test_a_grid_of_imported_fits_is_remade_from_their_files(client, tmp_path):
    ids = []
    for result in (three_particles(), dense_fit(grid_dataset(), [(halves(), 0 * halves())])):
        ids.append(service.import_fit(content := fit_to_bytes(result)))
        (tmp_path / f"fit-{ids[-1][:6]}.partopt").write_bytes(content)
    grid = {"sweep": ",".join(ids), "grid": "sweep", "panels": "level", "title": ""}

    shown = assert_both_remake(client, tmp_path, ids[0], **grid)

    assert shown["python"].count("load_fit") == 2 and "partopt fit " not in shown["command"]


def test_a_fit_that_went_on_from_another_is_remade_from_its_file(client, town):
    fit_id = finish(town, effort="quick", n_particles=1)
    assert "partopt fit " in client.get(f"/_page/fits/{fit_id}/figure").json["command"]
    saved = service.load_fit(fit_id)
    continued = replace(saved, fit=replace(saved.fit, learned_periods=3))
    store.write_fit(fit_id, fit_to_bytes(continued))

    assert "partopt fit " not in client.get(f"/_page/fits/{fit_id}/figure").json["command"]


def test_a_command_gives_hyperparameters_of_one_s_own():
    command = as_command([Source(three_particles(), "a.partopt", "grid", "")], View())
    assert "--hyper 0.5,200,0.05,3,5,0.02 " in command
