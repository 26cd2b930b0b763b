"""What a machine or a dependency may do to a server, beyond what the processes' tests provoke."""

import json
import os
import shutil
import sqlite3
import subprocess
import sys
import tomllib
from contextlib import closing
from dataclasses import replace
from importlib.metadata import version
from pathlib import Path

import numpy as np
import pytest
import shapely
from packaging.requirements import Requirement
from packaging.version import Version
from shapely.affinity import translate

from partopt.datasets.sources import download
from partopt.exports.fit_file import fit_from_bytes
from partopt.exports.formats import export_bytes
from partopt.jobs import broker as brokers
from partopt.jobs import dispatcher, service
from partopt.jobs.errors import explained
from partopt.server import web
from tests.jobs.conftest import finish, work_off
from tests.jobs.test_fit_file import SAMPLE
from tests.support import ROOT

PAGE = 4096


def test_macos_is_served_by_waitress_which_does_not_fork(monkeypatch):
    served = []
    monkeypatch.setattr(web.platform, "system", lambda: "Darwin")
    monkeypatch.setattr(web, "_run_waitress", lambda *address: served.append(address))
    monkeypatch.setattr(web, "_load_app", None)  # gunicorn would fail at once
    web.run("127.0.0.1", 0)
    assert served == [("127.0.0.1", 0)]


@pytest.mark.parametrize(
    "damage",
    [
        pytest.param(lambda whole: b"not a database" * 100, id="all"),
        pytest.param(lambda whole: whole[: len(whole) // 2], id="cut short"),
        pytest.param(lambda whole: whole[:PAGE].ljust(len(whole), b"?"), id="all but the header"),
        pytest.param(lambda whole: whole[: -4 * PAGE].ljust(len(whole), b"?"), id="the end"),
    ],
)
def test_a_damaged_queue_is_set_aside_at_the_start(home, sample_results, damage, monkeypatch):
    saved, waiting = finish("simulated-city"), service.submit("simulated-city", {"seed": 1})
    # The next start finds a copy of the folder, to which no connection is open.
    restarted = shutil.copytree(home, home.with_name("restarted"))
    queue = restarted / "queue.sqlite"
    with closing(sqlite3.connect(queue)) as connection:
        connection.execute("VACUUM")
    queue.write_bytes(content := damage(queue.read_bytes()))
    monkeypatch.setenv("PARTOPT_HOME", str(restarted))
    dispatcher.do_round()
    assert work_off() == [waiting]
    assert service.status(waiting).state == service.status(saved).state == "done"
    assert (restarted / "queue.damaged").read_bytes() == content


def test_a_damaged_entry_in_a_sound_queue_holds_up_nothing(home, sample_results):
    queue = brokers.broker()
    queue._workers.put("gone", b'{"beat": 1')
    queue._attempts.put("gone", b"[]")
    finish("simulated-city")
    assert "Restart PartOpt" in str(explained(sqlite3.DatabaseError("disk image is malformed")))


@pytest.mark.parametrize("home_is_writable", [True, False])
def test_kernels_are_defined_where_neither_package_nor_user_has_a_cache(tmp_path, home_is_writable):
    """A file where a folder should be stops root too, which permissions would not."""
    package, blocked = tmp_path / "partopt", tmp_path / "blocked"
    for part in ("numerics", "storage"):
        ignored = shutil.ignore_patterns("__pycache__")
        shutil.copytree(ROOT / "partopt" / part, package / part, ignore=ignored)
    for path in (package / "__init__.py", package / "numerics" / "__pycache__", blocked):
        path.touch()
    data = (tmp_path if home_is_writable else blocked) / "data"
    names = dict.fromkeys(("HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"), str(blocked))
    (package / "numerics" / "trial.py").write_text(
        "from partopt.numerics.kernels import kernel, numba\n"
        "kernel(lambda: 1)\nprint(numba.config.CACHE_DIR)"
    )
    folder = subprocess.check_output(
        [
            sys.executable,
            "-c",
            f"{'import numba; ' * home_is_writable}import partopt.numerics.trial",
        ],
        cwd=tmp_path,
        env=os.environ | names | {"PARTOPT_HOME": str(data), "PYTHONPATH": ""},
        text=True,
    ).strip()
    assert (folder == str(data / "kernels")) == Path(folder).is_dir() == home_is_writable


@pytest.mark.parametrize("name", ["dash", "huey", "numba"])
def test_a_dependency_whose_details_matter_is_held_below_its_next_minor_release(name):
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    (allowed,) = (one.specifier for one in map(Requirement, listed) if one.name == name)
    tested = Version(version(name))
    assert tested in allowed and f"{tested.major}.{tested.minor + 1}" not in allowed


@pytest.mark.parametrize("name", ["My data", "données #1", "100%20"])
def test_a_mirror_is_found_by_its_path_and_by_every_form_of_its_address(
    tmp_path, name, monkeypatch
):
    folder, file = tmp_path / name, download.SourceFile("a.rdata", "", "")
    path = folder.as_uri().removeprefix("file://")
    for mirror in (str(folder), f"file://{path}", f"file://localhost{path}/", f"FILE:{path}"):
        monkeypatch.setenv("PARTOPT_DATA_MIRROR", mirror)
        assert folder / "a.rdata" in download._places(file)


@pytest.mark.parametrize("west", [179.98, 180 - 2 / 64, 180.5, -180.02])
def test_geojson_is_cut_at_the_antimeridian_and_keeps_all_its_land(west):
    result = fit_from_bytes(SAMPLE)
    moved = np.array([translate(shape, west) for shape in result.dataset.geometry])
    result = replace(result, dataset=replace(result.dataset, geometry=moved))
    features = json.loads(export_bytes(result, "geojson"))["features"]
    shapes = [shapely.geometry.shape(feature["geometry"]) for feature in features]
    assert abs(shapely.get_coordinates(shapes)[:, 0]).max() <= 180
    assert shapely.area(shapes) == pytest.approx(shapely.area(moved))
    assert all(part.exterior.is_ccw for part in shapely.get_parts(shapes))
