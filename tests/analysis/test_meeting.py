"""What a meeting is given: the ranked news, the priorities and the year-on-year table."""

import json
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import partopt
from partopt import cli
from partopt.analysis.monitoring.districts import square_miles
from partopt.commands.sampling import sampled
from partopt.datasets.dataset import Break, Measure
from partopt.exports.monitoring import TABLES
from partopt.maps.meeting_brief import draw_meeting_brief
from tests.analysis.figures import assert_nothing_collides, words
from tests.analysis.grids import grid_dataset
from tests.analysis.test_monitoring import MONTHS, PATCH, SIDE, TIMES, counts

LABELS = tuple(f"{2020 + month // 12}-{month % 12 + 1:02}" for month in range(MONTHS))
PLACES = tuple(np.where(np.arange(SIDE**2) < 3 * SIDE, "South", "North").tolist())
QUICK = {"effort": "quick", "n_particles": 1, "hyper": "published"}


def monthly(values, **changes):
    about = {"periods": LABELS, "times": TIMES, "default_periods": (LABELS[0], LABELS[-1])}
    about |= {"measure": Measure(period="month"), "places": PLACES, "paper_scale": False}
    return grid_dataset(SIDE, values=values, **about | changes)


@pytest.fixture(scope="module")
def dataset():
    """The patch surges in the last month, area 40 did three months before, and area 6 stepped."""
    values = counts(np.s_[PATCH, -1], 3)
    values[40, -4] *= 5
    values[6, -10:] *= 3
    return monthly(values, exposure=np.linspace(0.2, 2, SIDE**2))


@pytest.fixture(scope="module")
def result(dataset):
    return partopt.fit_dataset(dataset, exclude=["000"], **QUICK)


def test_alerts_of_a_gaussian_fit_are_in_events_and_by_id(result):
    (alert,) = result.alerts().itertuples()
    assert (alert.areas, alert.periods) == (tuple(f"{area:03}" for area in PATCH), ("2023-04",))
    assert alert.where == "5 areas in South"
    assert alert.observed == result.dataset.values[PATCH, -1].sum()
    assert alert.observed / alert.expected == pytest.approx(3, rel=0.15)
    assert result.fit.alerts()[0].areas.tolist() == PATCH


def test_news_ranks_new_alerts_then_shifts_then_what_ended(result):
    earlier = partopt.fit_dataset(result.dataset, periods=(LABELS[0], LABELS[-4]), **QUICK)
    found = result.news(earlier)
    assert found["kind"].tolist() == ["New alert", "Shift", "Ended"]
    assert found["areas"].tolist()[1:] == [("006",), ("040",)]
    assert "up to" in found["text"][1] and "from 2022-07" in found["text"][1]
    expected = earlier.forecast()["mean"].to_numpy() @ result.dataset.exposure
    observed = result.dataset.values[:, -3].sum()
    assert (
        f"2023-02 was {expected:,.0f} in all, and there were {observed:,.0f}"
        in found.attrs["summary"]
    )
    assert result.news(earlier, " north")["kind"].tolist() == ["Ended"]
    with pytest.raises(partopt.InputError, match="such as North"):
        result.news(district="Nort")
    with pytest.raises(partopt.InputError, match="earlier fit must end"):
        earlier.news(result)


def test_a_step_at_a_break_that_the_reader_found_says_so(result):
    month = result.dataset.intervals[-10]
    noted = Break("system", "a new system", ("006",), month.start, month.end, False)
    known = replace(result, dataset=replace(result.dataset, breaks=(noted,)))
    assert result.shifts()["recording"].tolist() == [""]
    assert "change in recording" in known.shifts()["recording"][0]


def test_priorities_are_the_highest_forecasts(result):
    rates = result.forecast()["mean"].droplevel("period")
    events = rates * result.dataset.exposure
    listed = result.priorities(6)
    assert listed["expected"].to_dict() == pytest.approx(events.nlargest(6).to_dict())
    assert listed.index.tolist() == events.nlargest(6).index.tolist()
    assert result.priorities(6, "density").index.tolist() == rates.nlargest(6).index.tolist()
    assert result.priorities(1, "excess").index.tolist() == ["006"]
    assert len(result.priorities(500)) == SIDE**2 - 1
    for wrong in ({"n": 0}, {"n": 2.5}, {"by": "size"}):
        with pytest.raises(partopt.InputError, match="must be"):
            result.priorities(**wrong)


def test_the_backtest_s_rival_is_the_top_of_the_year_before(result):
    values, past = result.dataset.values[1:], result.priorities(6).attrs["backtest"]
    tops = {t: np.argsort(-values[:, t - 12 : t].sum(1), kind="stable")[:6] for t in range(12, 40)}
    captured = sum(values[top, t].sum() for t, top in tops.items())
    assert past["periods"] == LABELS[12:]
    assert past["last_year_share"] == pytest.approx(captured / values[:, 12:].sum())
    assert past["share"] == pytest.approx(past["last_year_share"], abs=0.015)


def test_the_backtest_cannot_foresee_rare_events(result):
    values = np.random.default_rng(0).poisson(0.01, (SIDE**2, MONTHS)).astype(float)
    values[20:][np.arange(28), 12 + np.arange(28)] += 1  # one event each, at a time of its own
    rare = replace(result, dataset=monthly(values))
    assert rare.priorities(3, "excess").attrs["backtest"]["share"] < 0.15


def test_sizes_come_from_the_shapes_where_the_dataset_has_none(dataset):
    per_resident = replace(dataset, measure=Measure("per_100k"))
    # A hundredth of a degree is 0.691 miles, and less by the cosine from west to east.
    assert square_miles(per_resident)[0] == pytest.approx(0.691**2 * np.cos(np.radians(50)), 2e-3)


def test_the_year_on_year_table_adds_up_and_marks_only_what_moved(result):
    table, values = result.year_on_year().set_index("name"), result.dataset.values
    figures = ["last", "last_year_before", "to_date", "to_date_year_before"]
    for name, rows in (("Whole map", values[1:]), ("North", values[3 * SIDE :])):
        sums = [rows[:, columns].sum() for columns in (-1, -13, np.s_[36:], np.s_[24:28])]
        assert table.loc[name, figures].tolist() == sums
    marked = table[(table["kind"] == "area") & (table["last_mark"] != "")]
    assert set(marked["last_mark"]) == {"higher"}
    assert len(marked) >= 4 and set(map(int, marked["id"])) <= {6, *PATCH}


def test_a_short_month_or_a_missing_value_is_no_fall(result):
    values, lengths = counts(), np.ones((SIDE**2, MONTHS))
    values[:, -1], lengths[:, -1] = np.round(values[:, -13] / 2), 0.5
    values[30:, -1] = np.nan
    short = monthly(values, lengths=lengths, exposure_by_period=lengths / 2)
    table = replace(result, dataset=short).year_on_year()
    assert table["last_percent"][0] == pytest.approx(0, abs=2)
    assert set(table["last_mark"]) == {""}
    assert "only what both have" in table.attrs["summary"]


AWKWARD = {
    "three periods": lambda: grid_dataset(3, 4),
    "one area": lambda: grid_dataset(1, values=np.array([[5.0, 9, 4, 7, 8, 3, 6, 30, 5]])),
    "zeros": lambda: grid_dataset(3, values=np.zeros((9, 9))),
    "negative rates": lambda: grid_dataset(
        3, values=np.random.default_rng(0).normal(size=(9, 9)), measure=Measure("rate", "points")
    ),
}


@pytest.mark.parametrize("name", AWKWARD)
def test_awkward_data_get_a_plain_answer(name):
    result = partopt.fit_dataset(AWKWARD[name](), **QUICK)
    for answer, table_of in TABLES.items():
        table = table_of(result, 2, "excess") if answer == "priorities" else table_of(result)
        assert json.loads(table.json_bytes(), parse_constant=pytest.fail)["summary"].endswith(".")
        assert "nan" not in " ".join([table.summary, *table.lines]).lower()
        assert table.csv_bytes().count(b"\n") == len(table.rows) + 1
    assert ("too few events" in result.alerts().attrs["summary"]) == (name == "zeros")


def test_the_commands_print_and_write(result, tmp_path, capsys):
    def run(*arguments):
        with pytest.raises(SystemExit) as stopped:
            cli.main([*map(str, arguments)])
        return stopped.value.code, "".join(capsys.readouterr())

    result.export(saved := tmp_path / "fit.partopt")
    code, said = run("alerts", saved, "--out", tmp_path / "a.csv", "--out", tmp_path / "a.json")
    assert code == 0 and said.startswith("1 alert in 2023-04.\n  5 areas in South: ")
    assert "008; 009; 015; 016; 017" in (tmp_path / "a.csv").read_text()
    assert not json.loads((tmp_path / "a.json").read_text())["whole_map"]["unusual"]
    assert "The 3 areas with the most events" in run("priorities", saved, "-n", 3)[1]
    assert "for the year to date is " in run("year-on-year", saved)[1]
    assert run("shifts", saved, "--out", tmp_path / "a.png")[0] == 2


def test_a_monthly_brief_is_sampled_only_for_the_files_beside_it(result):
    brief, results = Path("monday.brief.pdf"), Path("results.json")
    assert sampled(result, None, [brief]).fit.posterior is None
    assert sampled(result, None, [brief, results]).fit.posterior.effort == "quick"


def test_a_monthly_brief_leads_with_what_is_new(result):
    figure = draw_meeting_brief(result)
    said = words(figure)
    order = ["1 new alert in 2023-04", "5 areas in South", "Against a year", "The longer run"]
    assert sorted(order, key=said.index) == order
    assert f"{result.dataset.values[1:, -1].sum():,.0f}" in said
    assert_nothing_collides(figure)


def test_a_crowded_monthly_brief_keeps_to_its_page(result):
    values = counts()
    values[[2, 4, 6, 14, 16, 18, 20, 28, 30, 32, 34], -1] *= 6
    names = tuple(f"Area {k} of {'WIDE ' * 20}" for k in range(SIDE**2))
    crowded = monthly(values, names=names, warnings=("Mind this. " * 50,) * 6, places=())
    figure = draw_meeting_brief(replace(result, dataset=crowded))
    assert re.search(r"the first \d of \d+", words(figure))
    assert figure.axes[0].bbox.height > figure.dpi
    assert_nothing_collides(figure)


def test_a_long_name_keeps_its_number_in_the_briefs_tables(result):
    names = tuple(f"{'Hammersmith ' * 5}{k:03}C" for k in range(SIDE**2))
    said = words(
        draw_meeting_brief(replace(result, dataset=replace(result.dataset, names=names, places=())))
    )
    assert re.search(r"Hammersmith[\w ]*… \d{3}C", said)


def test_a_district_s_brief_keeps_to_the_district(result, tmp_path):
    figure = draw_meeting_brief(result, district="north")
    said, total = words(figure), result.dataset.values[3 * SIDE :, -1].sum()
    assert f"No alerts for North in 2023-04. The total for 2023-04 is {total:,.0f}" in said
    assert min(map(int, re.findall(r"Area (\d+)", said.split("The longer run")[0]))) >= 3 * SIDE
    assert_nothing_collides(figure)
    with pytest.raises(partopt.InputError, match="Only the brief"):
        result.export(tmp_path / "north.csv", district="North")


def test_another_kind_of_event_is_not_taken_for_the_last_fit(result):
    other = replace(result.dataset, values=result.dataset.values * 2)
    scope = replace(result.scope, periods=(LABELS[0], LABELS[-2]))
    with pytest.raises(partopt.InputError, match="other values"):
        result.news(replace(result, dataset=other, scope=scope))
