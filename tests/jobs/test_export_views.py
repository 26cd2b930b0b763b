"""Exports that name other fits, through the route and the command line."""

import pytest
import shapely
from flask import Flask

from partopt.cli import main
from partopt.errors import InputError
from partopt.exports.fit_file import fit_to_bytes
from partopt.jobs import service
from partopt.jobs.errors import UnknownFit
from partopt.server import api, exporter
from tests.analysis.grids import dense_fit, grid_dataset, halves, three_particles

AWAY = shapely.transform(grid_dataset().geometry, lambda points: points + 1)
FITS = [
    three_particles(),
    dense_fit(grid_dataset(), [(halves(), 0 * halves())]),
    dense_fit(grid_dataset(ids=tuple("abcdefghijklmnop"), geometry=AWAY), [(halves(), halves())]),
]


def test_the_route_draws_other_fits_and_keeps_each_picture_apart(home, monkeypatch):
    monkeypatch.setattr(exporter, "export", exporter._make)  # no second process to start
    app = Flask(__name__)
    app.testing = True
    app.register_blueprint(api.blueprint)
    shown, other, elsewhere = (service.import_fit(fit_to_bytes(fit)) for fit in FITS)

    def get(query, extension="svg"):
        return app.test_client().get(f"/api/fits/{shown}/export.{extension}?{query}")

    assert "only with L = 3" not in get("").text
    assert "only with L = 3" in get(f"compare={other}").text
    assert "L = 1: Level (α), 2010–2017" in get(f"compare={other}&show=level").text
    assert "Borders in 2 runs" in get(f"sweep={shown},{other}").text
    assert get("", "brief.pdf").headers["Content-Disposition"].endswith("grid.brief.pdf")
    with pytest.raises(UnknownFit, match="'nothing' to compare with cannot be drawn"):
        get("compare=nothing")
    for query, message in {
        f"compare={elsewhere}": "no areas in common",
        f"sweep={elsewhere}": "same areas",
        f"compare={other}&sweep={other}": "not both",
        "show=level": "show goes with compare",
        "others=1": "no option 'others'",
    }.items():
        with pytest.raises(InputError, match=message):
            get(query)


def test_the_command_compares_files_and_writes_the_brief(home, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for name, fit in zip("ab", FITS, strict=False):
        (tmp_path / f"{name}.partopt").write_bytes(fit_to_bytes(fit))
    line = "export a.partopt --compare b.partopt --show trend --sort -trend"

    with pytest.raises(SystemExit) as stop:
        main(f"{line} --out a.svg --out monday.brief.pdf".split())

    assert stop.value.code == 0
    assert "Crimes in the typical area" in capsys.readouterr().out
    assert "L = 1: Trend (β)" in (tmp_path / "a.svg").read_text(encoding="utf-8")
    assert b"/MediaBox [ 0 0 595.44 792 ]" in (tmp_path / "monday.brief.pdf").read_bytes()
