"""Adding the next file gives the dataset that reading all the files together would."""

import errno
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from flask import Flask
from typer.testing import CliRunner

from partopt import read_table
from partopt.analysis.monitoring import issued
from partopt.cli import app
from partopt.datasets import catalogue
from partopt.datasets.dataset import Break
from partopt.errors import InputError
from partopt.jobs import lineage, service
from partopt.jobs.request import Request
from partopt.reader.choices import NeedsChoice
from partopt.reader.extending.addition import NeedsRevisions, read_addition
from partopt.reader.formats.source import Source
from partopt.server import install
from partopt.text.news import news
from tests.datasets import panels, town
from tests.datasets.town import IDS

pytestmark = pytest.mark.usefixtures("home")

EVENTS = town.incidents("2022-01-01", "2022-06-30")
EVENTS = EVENTS.loc[EVENTS.index.repeat(3)].reset_index(drop=True)
IN_JUNE = EVENTS["date"] >= "2022-06"
COUNTS = np.random.default_rng(0).poisson(30, (12, 8))


def long(labels):
    rows = [(IDS[i], label, COUNTS[i, t]) for t, label in enumerate(labels) for i in range(12)]
    return pd.DataFrame(rows, columns=["tract", "period", "count"])


MONTHS = long([f"2022-{month:02}" for month in range(1, 8)])


def save(table, **choices):
    return catalogue.save_dataset(read_table(town.areas(), table, title="Town", **choices).dataset)


@pytest.fixture
def add(tmp_path):
    def read(table, name="next.csv", **given):
        table.to_csv(tmp_path / name, index=False)
        return read_addition("town", [Source(tmp_path / name, name)], given)

    return read


def assert_as_if_read_together(table, **choices):
    extended, whole = catalogue.load_dataset("town"), read_table(town.areas(), table, **choices)
    for name in ("periods", "intervals", "default_periods"):
        assert getattr(extended, name) == getattr(whole.dataset, name)
    for name in ("values", "times", "exposures"):
        np.testing.assert_allclose(getattr(extended, name), getattr(whole.dataset, name))


@pytest.mark.parametrize(
    "labels",
    [
        [str(year) for year in range(2018, 2023)],
        ["2018/19", "2019/20", "2020/21", "2021/22"],
        ["2022-Q1", "2022-Q2", "2022-Q3", "2022-Q4", "2023-Q1"],
        ["2022-09-01", "2022-10-01", "2022-11-01", "2022-12-01", "2023-01-01"],
        ["31/01/2022", "28/02/2022", "31/03/2022", "30/04/2022"],
        ["2020-W51", "2020-W52", "2020-W53", "2021-W01"],
        ["2022-12-11", "2022-12-18", "2022-12-25", "2023-01-01"],
    ],
    ids=lambda labels: labels[-1],
)
def test_one_more_period_of_any_kind(add, labels):
    table = long(labels)
    save(table[:-12])
    add(table[-12:]).save()
    assert_as_if_read_together(table)


@pytest.mark.parametrize("placed_by", [["lat", "lon"], ["tract"]])
def test_a_month_of_incidents_with_columns_renamed_and_added(add, placed_by):
    events, choices = EVENTS[["date", "offence", *placed_by]], {"categories": ["Theft"]}
    save(events[~IN_JUNE], **choices)
    late_report = events[:1]
    june = pd.concat([late_report, events[IN_JUNE]]).assign(count=7)
    addition = add(june.rename(columns={"date": "DateOccur", "offence": "UCR_TEXT"}))
    assert "“DateOccur” was read in place of “date”" in str(addition.findings)
    addition.save()
    assert_as_if_read_together(events, **choices)


def test_a_month_without_the_chosen_category_is_zero(add):
    events = EVENTS[~IN_JUNE | (EVENTS["offence"] != "Arson")]
    save(events[events["date"] < "2022-06"], categories=["Arson"])
    addition = add(events[events["date"] >= "2022-06"])
    assert "Categories with no row: 1 (“Arson”)" in str(addition.findings)
    assert addition.save().values[:, -1].tolist() == [0] * 12


def test_a_wide_table_whole_or_its_last_column_alone(add):
    wide = MONTHS.pivot(index="tract", columns="period", values="count").add_prefix("theft ")
    save(wide.iloc[:, :5].reset_index())
    assert add(wide.iloc[:, :6].reset_index()).save().periods[-1] == "2022-06"
    add(wide.iloc[:, 6:].reset_index()).save()
    assert_as_if_read_together(MONTHS)


def test_a_period_that_is_only_in_the_files_name(add):
    files = {month: rows.drop(columns="period") for month, rows in MONTHS.groupby("period")}
    last = files.pop("2022-07")
    save(files)
    add(last, "thefts 2022-07.csv").save()
    assert_as_if_read_together(MONTHS)


@pytest.mark.parametrize("column", ["POP", "population"])
def test_populations_come_from_the_file_or_else_stay(add, column):
    table = MONTHS.assign(population=np.arange(84) * 3 + 5000)
    save(table[:-12], measure="per_100k", size_column=column)
    add(table[-12:]).save()
    assert_as_if_read_together(table, measure="per_100k", size_column=column)


def test_a_table_that_leaves_out_its_zeros(add):
    table = MONTHS.assign(count=MONTHS["count"] % 3).query("count > 0")
    save(table.query("period < '2022-07'"), blanks="zero")
    add(table.query("period == '2022-07'")).save()
    assert_as_if_read_together(table, blanks="zero")


def test_months_are_added_to_an_unfinished_year_only_if_it_is_counted_in_part(add):
    events = town.incidents("2019-01-01", "2022-04-30")
    april = events["date"] >= "2022-04"
    save(events[~april])
    with pytest.raises(NeedsChoice, match=r"counts by year, and “next\.csv” covers no whole year"):
        add(events[april])
    catalogue.delete_dataset("town")
    save(events[~april], keep_incomplete=True)
    later = add(events[april]).save()
    assert later.values.tolist() == town.tallied(events).tolist()
    assert later.lengths[0, -1] == pytest.approx(120 / 365, rel=0.03)
    with pytest.raises(InputError, match="part of 2022"):
        add(events[april])


def test_the_rest_of_an_unfinished_year_of_rates_is_averaged_in(add):
    table = panels.long(panels.poisson(30, 39))
    choices = {"measure": "rate", "group_by": "year", "keep_incomplete": True}
    save(table[:-12], **choices)
    add(table[-12:]).save()
    assert_as_if_read_together(table, **choices)


def test_each_skipped_month_is_warned_of_once(add):
    save(MONTHS[:36])
    for rows, gap in ((MONTHS[48:60], "2022-03 and 2022-05"), (MONTHS[72:], "2022-05 and 2022-07")):
        addition = add(rows)
        told = [one.text for one in addition.findings if "nothing between" in one.text]
        assert told == [f"There is nothing between {gap}."]
        addition.save()


def test_a_late_report_does_not_let_one_month_replace_an_unfinished_year(add):
    events = town.incidents("2019-01-01", "2022-04-30")
    april = events["date"] >= "2022-04"
    saved = save(events[~april], keep_incomplete=True)
    file = events[april | (events["date"] == "2022-01-03")]
    with pytest.raises(NeedsChoice, match=r"“2022” the file has far fewer events") as asked:
        add(file).save("replace")
    assert catalogue.load_dataset("town").fingerprint == saved.fingerprint
    assert add(file, **asked.value.offers[0].changes).save("replace").values[:, -1].sum() == 31


def test_revisions_are_shown_before_they_replace_anything(add):
    saved = save(MONTHS[:-12])
    revised = MONTHS[-36:].copy()
    revised.loc[[60, 61], "count"] += 5
    addition, june = add(revised), COUNTS[:, 5].sum()
    with pytest.raises(NeedsRevisions, match=f"2022-06: from {june} to {june + 10}, in 2 areas"):
        addition.save()
    assert catalogue.load_dataset("town").fingerprint == saved.fingerprint
    kept = addition.save("keep")
    assert_as_if_read_together(MONTHS)
    with pytest.raises(InputError, match="has just been changed"):
        addition.save("replace")
    replaced = add(revised).save("replace")
    assert_as_if_read_together(pd.concat([MONTHS[:-36], revised]))
    assert catalogue.earlier_version(replaced).fingerprint == kept.fingerprint
    assert add(revised).save().fingerprint == replaced.fingerprint


def test_a_gap_that_was_left_out_comes_back_only_with_its_records(add):
    saved = save(MONTHS[:-12])
    march, values = saved.intervals[2], saved.values.copy()
    values[:, 2] = np.nan
    warning = "Nothing is recorded for March 2022."
    gap = Break("gap", "records may be lacking", (), march.start, march.end, mended=True)
    catalogue.store_dataset(replace(saved, values=values, breaks=(gap,), warnings=(warning,)))
    still_lacking = MONTHS.assign(count=MONTHS["count"].mask(MONTHS["period"] == "2022-03", 0))
    assert add(still_lacking).save().breaks == (gap,)
    later = add(MONTHS).save("replace")
    assert later.breaks == later.warnings == ()
    assert_as_if_read_together(MONTHS)


def test_a_file_cut_short_does_not_pass_for_zeros(add):
    save(MONTHS[:-12], blanks="zero")
    with pytest.raises(NeedsChoice, match="2022-07 has no events in areas that usually have"):
        add(MONTHS[-12:-4])
    assert add(MONTHS[-12:-4], keep_gaps=True).save().values[8:, -1].tolist() == [0] * 4


def test_gaps_of_different_lengths_are_no_revision(add):
    zeros = MONTHS["tract"].eq(IDS[0]) & MONTHS["period"].between("2022-02", "2022-04")
    zeros |= MONTHS["tract"].eq(IDS[1]) & MONTHS["period"].eq("2022-03")
    saved = save(MONTHS[:-12])
    values, (first, _, last) = saved.values.copy(), saved.intervals[1:4]
    values[0, 1:4] = values[1, 2] = np.nan
    gap = Break("gap", "records may be lacking", tuple(IDS[:2]), first.start, last.end, True)
    catalogue.store_dataset(replace(saved, values=values, breaks=(gap,)))

    later = add(MONTHS.assign(count=MONTHS["count"].mask(zeros, 0))).save()

    np.testing.assert_array_equal(later.values[:, :-1], values)


@pytest.mark.parametrize(
    ("table", "fault"),
    [
        (MONTHS[-12:].rename(columns={"count": "arson"}), "no column “count”"),
        (MONTHS[-12:].assign(period="2023"), "not like those of “Town”"),
        (MONTHS[-12:].assign(tract="elsewhere"), "No id"),
        (MONTHS[-12:].assign(count=1), "where about .* is usual"),
        (MONTHS[-12:].assign(count=30.25), "fractions"),
        (MONTHS[-12:-9], "no number for 9 of the 12 areas"),
    ],
    ids=lambda value: value[:12] if isinstance(value, str) else "",
)
def test_a_bad_file_is_refused_whatever_was_answered_of_the_first(add, table, fault):
    save(MONTHS[:-12], keep_gaps=True, join_anyway=True)
    with pytest.raises(InputError, match=fault):
        add(table)


@pytest.mark.parametrize("failing", ["town.earlier", "datasets"])
def test_a_full_disk_changes_nothing(add, home, monkeypatch, failing):
    save(MONTHS[:-12])
    addition, move = add(MONTHS[-12:]), Path.replace
    before = {path: path.read_bytes() for path in home.rglob("*") if path.is_file()}

    def full(path, target):
        if path.parent.name == failing:
            raise OSError(errno.ENOSPC, "No space left on device")
        return move(path, target)

    monkeypatch.setattr(Path, "replace", full)
    with pytest.raises(InputError, match=r"No space left.*Nothing already saved was changed"):
        addition.save()
    assert {path: path.read_bytes() for path in home.rglob("*") if path.is_file()} == before


def test_a_dataset_of_an_earlier_release_asks_once(add):
    saved = save(EVENTS[EVENTS["date"] < "2022-05"], categories=["Theft"])
    catalogue.store_dataset(replace(saved, choices={}, recorded_intervals=()))
    may = EVENTS[EVENTS["date"].dt.month == 5]
    with pytest.raises(NeedsChoice, match="earlier release") as asked:
        add(may)
    assert asked.value.offers[0].label == "Count the rows of “Theft”"
    add(may, **asked.value.offers[0].changes).save()
    add(EVENTS[IN_JUNE]).save()
    assert_as_if_read_together(EVENTS, categories=["Theft"])


def test_the_route(home, monkeypatch):
    monkeypatch.setattr("partopt.jobs.dispatcher.start", lambda: None)
    server = Flask(__name__)
    install(server)
    save(MONTHS[:-12])
    revised = MONTHS[-24:].assign(count=lambda rows: rows["count"] + 1, note="x" * 5000)

    def post(query="", **options):
        body = revised.to_csv(index=False)
        address = f"/api/datasets/town/periods?{query}"
        return server.test_client().post(address, data=body, content_type="text/csv", **options)

    asked = post()
    assert (asked.status_code, asked.json["revisions"][0]["period"]) == (409, "2022-06")
    assert "no option “colour”" in post("colour=red").json["error"]
    assert post("revisions=keep", headers={"Origin": "http://localhost:1"}).status_code == 403
    assert post("revisions=keep&keep_gaps=true").json["added"] == ["2022-07"]
    assert not list((home / "uploads").iterdir())
    monkeypatch.setenv("PARTOPT_PUBLIC", "1")
    assert post("revisions=replace").status_code == 403


@pytest.mark.usefixtures("kernels")
def test_the_command_fits_and_each_fit_keeps_its_data(tmp_path):
    def extend(rows, *options):
        rows.to_csv(tmp_path / "next.csv", index=False)
        words = ["datasets", "extend", "town", "--table", str(tmp_path / "next.csv"), *options]
        return CliRunner().invoke(app, words)

    save(MONTHS[:-24])
    for rows in (MONTHS[-24:-12], MONTHS[-12:]):
        done = extend(rows, "--effort", "quick", "--out", str(tmp_path / "monday.csv"))
        assert done.exit_code == 0, done.output
    assert "Saved town, 2022-01 to 2022-07" in done.output
    assert (tmp_path / "monday.csv").exists()
    catalogue.rename_dataset("town", "Thefts")
    july, june = (service.load_fit(status.id) for status in service.recent_fits())
    assert (june.dataset.periods[-1], june.dataset.title) == ("2022-06", "Thefts")
    assert lineage.earlier_fit(Request.of(july)).dataset.fingerprint == june.dataset.fingerprint
    assert lineage.earlier_fit(Request.of(june)) is None
    assert "--revisions replace" in str(extend(MONTHS[-12:].assign(count=31)).exception)


@pytest.mark.usefixtures("kernels")
def test_the_command_goes_on_from_last_months_fit_and_its_alerts(tmp_path, monkeypatch):
    labels = [f"{2020 + k // 12}-{k % 12 + 1:02}" for k in range(37)]
    counts = np.random.default_rng(0).poisson(30, (len(labels), 12))
    counts[-2, 5] = 150
    cells = pd.MultiIndex.from_product([labels, IDS], names=["period", "tract"])
    table = pd.DataFrame({"count": counts.ravel()}, cells).reset_index()
    save(table[:-24])
    for rows in (table[-24:-12], table[-12:], table[-12:]):
        rows.to_csv(tmp_path / "next.csv", index=False)
        words = ["datasets", "extend", "town", "--table", str(tmp_path / "next.csv")]
        done = CliRunner().invoke(app, [*words, "--effort=quick", f"--out={tmp_path}/a.csv"])
        assert done.exit_code == 0, done.output

    later, earlier = (service.load_fit(status.id) for status in service.recent_fits())
    assert (later.fit.learned_periods, earlier.fit.learned_periods) == (36, None)
    worked_out = news(later, earlier).lines
    assert worked_out[1].startswith("Continuing. Côte 5") and "2023-01" in worked_out[-1]
    monkeypatch.delattr(issued, "outlook")
    assert news(later, lineage.earlier_fit(Request.of(later))).lines == worked_out
