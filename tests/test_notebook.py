"""The library as a notebook uses it: datasets by key, summaries, data frames and progress."""

import pickle
import runpy
import sys
from dataclasses import replace

import pytest

import partopt
from partopt.datasets.catalogue import delete_dataset, save_dataset
from partopt.fitting import progress_line
from partopt.text.findings import lead
from tests.datasets import town
from tests.support import ROOT

DATA = ROOT / "data"


@pytest.fixture(scope="module")
def dataset():
    return town.read(DATA / "areas.geojson", DATA / "counts-wide.csv").dataset


@pytest.fixture(scope="module")
def result(dataset):
    return partopt.fit_dataset(dataset, recommended=True, effort="quick")


def test_a_saved_dataset_is_fitted_by_its_key(dataset):
    key = save_dataset(replace(dataset, title="Notebook town")).key
    try:
        loaded = partopt.load_dataset(key)
    finally:
        delete_dataset(key)
    chosen = {"periods": (2020, 2023), "exclude": [dataset.ids[1]], "rho": 0.5, "effort": "quick"}
    found = partopt.fit_dataset(loaded, **chosen)
    assert (found.periods, found.fit.rho) == (("2020", "2021", "2022", "2023"), 0.5)
    assert found.fit.excluded.nonzero()[0].tolist() == [1]


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda _: partopt.load_dataset("nowhere"), "The built-in ones are philadelphia"),
        (lambda _: partopt.load_dataset(3), "no dataset called"),
        (lambda _: partopt.fit_dataset("philadelphia"), r"load_dataset\(key\)"),
        (lambda dataset: partopt.fit_dataset(dataset, roh=0.5), "roh"),
    ],
)
def test_a_wrong_argument_is_named(dataset, call, words):
    with pytest.raises(partopt.InputError, match=words):
        call(dataset)


def test_the_summary_has_the_finding_and_keeps_a_title_as_text(result):
    html = replace(result, dataset=replace(result.dataset, title="<i>Town</i>"))._repr_html_()
    assert "&lt;i&gt;Town" in html and "<i>" not in html
    assert lead(result) in result._repr_html_()


def test_borders_are_a_frame_by_the_two_ids(result):
    with pytest.raises(partopt.InputError, match="sampled"):
        _ = result.borders
    sampled = result.sampled("quick")
    sample, ids = sampled.fit.posterior, result.dataset.ids
    first, second = sample.pairs[7]
    row = sampled.borders.loc[ids[first], ids[second]]
    assert (row.level_border, row.sure_level) == (sample.level_border[7], sample.sure_level[7])


def test_progress_shows_in_a_notebook_and_nowhere_else(dataset, monkeypatch, capsys):
    def printed(**options):
        partopt.fit_dataset(dataset, effort="quick", **options)
        return capsys.readouterr().err

    monkeypatch.setattr(progress_line, "QUIET_SECONDS", 0)
    assert printed() == ""
    monkeypatch.setitem(sys.modules, "ipykernel", sys)
    *steps, erased, end = printed().split("\r")
    assert "%" in steps[-1] and erased.isspace() and end == ""
    assert printed(progress=False) == ""


def test_a_pickle_of_an_earlier_release_finds_the_classes():
    assert pickle.loads(b"cpartopt.results\nFit\n.") is partopt.Fit


def test_the_example_goes_from_files_to_changes_and_a_figure(tmp_path, monkeypatch, capsys):
    (tmp_path / "data").symlink_to(DATA)
    monkeypatch.chdir(tmp_path)
    runpy.run_path(ROOT / "examples" / "files_to_figure.py")
    printed = capsys.readouterr().out
    assert "24 areas, 6 periods" in printed and "chance_up" in printed
    assert (tmp_path / "town.png").read_bytes().startswith(b"\x89PNG")
