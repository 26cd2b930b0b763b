"""Rows reach the area that they are about, or the reader asks."""

import numpy as np
import pandas as pd
import pytest

from partopt import read_table
from partopt.errors import InputError
from partopt.reader.choices import NeedsChoice
from partopt.reader.parsing.ids import IdIndex
from tests.datasets import town
from tests.datasets.town import COUNTS, IDS, tallied

EVENTS = town.incidents()
SHAPES = town.areas()[["geometry"]]
WORDS = "Alder Birch Cedar Dale Elm Fir Glen Holly Ivy Juniper Kelp Larch"
NAMES = WORDS.split()
# Two states, each with counties 1, 3, … 11 of the same names.
STATES, COUNTIES = np.repeat([1, 39], 6), np.tile(np.arange(1, 12, 2), 2)
PLACES = {
    "state": STATES,
    "county": COUNTIES,
    "fips": STATES * 1000 + COUNTIES,
    "state_name": np.repeat(["North", "South"], 6),
    "county_name": NAMES[:6] * 2,
}


def counts(**columns):
    places = {name: np.repeat(values, 4) for name, values in columns.items()}
    return town.long().drop(columns="tract").assign(**places)


def places(*names):
    return {name: PLACES[name] for name in names}


def ask(areas, table, match, **choices):
    with pytest.raises(NeedsChoice, match=match) as need:
        read_table(areas, table, **choices)
    return [offer.changes for offer in need.value.offers]


def by_place(dataset):
    """The values in the town's order, whatever the ids."""
    centres = [(round(shape.centroid.y, 5), shape.centroid.x) for shape in dataset.geometry]
    return dataset.values[sorted(range(len(centres)), key=centres.__getitem__)]


@pytest.mark.parametrize("name", ["ID", "OBJECTID", "Case Number"])
def test_a_serial_number_is_not_the_area_id(name):
    areas = SHAPES.assign(name=range(101, 113))
    table = pd.DataFrame({name: range(1, len(EVENTS) + 1), "date": EVENTS["date"]})
    ask(areas, table, "No column .* matches")
    ask(areas, table, "Only 12 of 1,096 rows", table_id=name, id="name")


def test_numbers_are_not_matched_to_the_order_of_the_shapes():
    table = counts(precinct=range(1, 13))
    ask(SHAPES, table, "identifies an area")
    ask(SHAPES.assign(FID=range(1, 13)), table, "identifies an area")


def test_a_population_in_both_files_is_not_the_id():
    table = counts(code=[f"x{area}" for area in IDS], POP=town.POPULATION)
    ask(town.areas(), table, "No id")


def test_names_overrule_two_different_numberings():
    areas = SHAPES.assign(id=range(1, 13), name=NAMES)
    dataset = read_table(areas, counts(id=range(12, 0, -1), name=NAMES)).dataset
    assert (by_place(dataset) == COUNTS).all()


def test_a_weak_match_is_a_question():
    table = counts(tract=IDS[:4] + [f"9{area}" for area in IDS[4:]])
    offers = ask(town.areas(), table, "Only 16 of 48 rows .* 4 of 12 areas")
    assert (read_table(town.areas(), table, **offers[-1]).dataset.values[:4] == COUNTS[:4]).all()


def test_a_rare_category_of_a_national_table_is_no_weak_match():
    ours = EVENTS[["date", "tract"]].assign(offence=np.where(EVENTS["tract"] == IDS[0], "A", "B"))
    table = pd.concat([ours, *(ours.assign(tract=f"{n}" + ours["tract"]) for n in (8, 9))])
    values = read_table(town.areas(), table, categories="A").dataset.values
    assert values.sum(axis=1).tolist() == [92] + [0] * 11


def test_points_that_mostly_miss_and_meet_few_areas_are_a_question():
    table = EVENTS[["date", "lat"]].assign(lon=EVENTS["lon"] + 3 * town.SIDE)
    offers = ask(town.areas(), table, "in 3 of its 12 areas")
    assert list(read_table(town.areas(), table, **offers[0]).dataset.ids) == IDS[3::4]


@pytest.mark.parametrize("own", [range(1, 13), [1, 2, 4, 5, 7, 9, 10, 12, 15, 20, 22, 24]])
def test_a_portals_own_numbering_does_not_beat_the_points(own):
    areas = SHAPES.assign(precinct=own)
    table = EVENTS[["date"]].assign(Precincts=12 - np.arange(len(EVENTS)) % 12)
    points = table.assign(where=[f"POINT ({e.lon} {e.lat})" for e in EVENTS.itertuples()])
    if own == range(1, 13):
        choices = ask(areas, points, "another area")[0]
    else:
        choices = {}
        ask(areas, table, "own numbering")
    assert (read_table(areas, points, **choices).dataset.values == tallied(EVENTS)).all()


@pytest.mark.parametrize(
    "form",
    [
        "POINT ({x} {y})",
        "SRID=4326;POINT Z ({x} {y} 0)",
        "({y}, {x})",
        "12 Main St\nTown, PA 19100\n({y}, {x})",
        "{y},{x}",
        "[{x}, {y}]",
        '{{"coordinates": [{x}, {y}], "type": "Point"}}',
    ],
)
def test_both_coordinates_in_one_column(form):
    cells = [form.format(x=event.lon, y=event.lat) for event in EVENTS.itertuples()]
    table = pd.concat([EVENTS[["date"]].assign(where=cells), EVENTS[["date"]][:3]])
    reading = read_table(town.areas(), table)
    assert (reading.dataset.values == tallied(EVENTS)).all()
    assert reading.report.counts["no coordinates"] == 3


def test_a_category_without_coordinates_is_named():
    table = EVENTS.copy()
    table.loc[table["offence"] == "Arson", ["lat", "lon"]] = 0
    ask(town.areas(), table, "220 rows of “Arson” .* all at 0, 0", categories="arson")
    assert "all lack coordinates: 1 (“Arson”)" in str(read_table(town.areas(), table).report)


@pytest.mark.parametrize(
    ("text", "area"),
    [
        *(("SAINT REMY", 0), ("Muenchen", 1), ("Munchen", 1), ("Hells Kitchen", 2)),
        *(("bruck", 3), ("BRÜCK", 4), ("Brúck", -1), ("B 1/11", 5), ("B111", -1), ("11", -1)),
    ],
)
def test_names_match_loosely_where_that_confuses_no_two(text, area):
    labels = ["Saint-Rémy", "München", "Hell’s Kitchen", "Bruck", "Brück", "B1-11", "1.1"]
    assert IdIndex(labels).find(text) == area


def test_a_place_off_the_map_is_not_taken_for_one_spelled_like_it():
    table = pd.concat([counts(name=town.NAMES), counts(name=["Cote 0"] * 12)[:4]])
    assert (by_place(read_table(town.areas(), table).dataset) == COUNTS).all()
    plain = counts(name=[name.replace("ô", "o") for name in town.NAMES])
    assert (by_place(read_table(town.areas(), plain).dataset) == COUNTS).all()


def test_areas_that_share_a_name_stay_apart():
    areas = SHAPES.assign(code=IDS, name=[*NAMES[:11], "Alder"], POP=town.POPULATION)
    table = counts(name=NAMES)[:44]
    first, last, neither, both, _ = ask(areas, table, "2 areas are called “Alder”")
    for choices, empty in ((first, [11]), (last, [0]), (neither, [0, 11])):
        dataset = read_table(areas, table, measure="per_100k", **choices).dataset
        assert np.flatnonzero(np.isnan(by_place(dataset)).all(axis=1)).tolist() == empty
        assert sorted(dataset.exposure * 1e5) == pytest.approx(town.POPULATION)
    assert len(read_table(areas, table, **both).dataset.ids) == 11
    assert len(read_table(areas, table[4:]).dataset.ids) == 12
    with pytest.raises(InputError, match="“77” is not the code"):
        read_table(areas, table, areas_meant="77")


def test_shared_names_can_be_settled_by_the_state_of_the_rest():
    areas = SHAPES.assign(code=IDS, state=STATES, name=NAMES[:6] + NAMES[6:10] + NAMES[:2])
    table = counts(name=NAMES)[:24]
    dataset = read_table(areas, table, **ask(areas, table, "The same goes for “Birch”")[0]).dataset
    assert (by_place(dataset)[:6] == COUNTS[:6]).all()


def test_tracts_still_make_up_their_districts():
    areas = town.areas().assign(district=np.repeat(NAMES[:3], 4))
    assert read_table(areas, counts(district=NAMES)[:12]).dataset.ids == tuple(NAMES[:3])


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        (("state", "county"), ("state", "county")),
        (("fips",), ("state", "county")),
        (("fips", "state", "county"), ("county", "state")),
        (("state", "county"), ("fips",)),
        (("fips", "state_name", "county_name"), ("county_name", "state_name")),
    ],
)
def test_a_key_of_two_columns_is_guessed(ours, theirs):
    areas = SHAPES.assign(**places(*ours))
    if "county" in ours:
        areas["county"] = [f"{county:03}" for county in COUNTIES]
    assert (by_place(read_table(areas, counts(**places(*theirs))).dataset) == COUNTS).all()


def test_other_states_counties_stay_off_one_states_map():
    areas = SHAPES.assign(**places("state", "county"))[6:]
    assert (
        read_table(areas, counts(**places("state", "county"))).dataset.values == COUNTS[6:]
    ).all()


def test_a_key_of_three_columns():
    areas = SHAPES.assign(GEOID=[f"{fips:05}000100" for fips in PLACES["fips"]])
    table = counts(**places("state", "county"), tract=[100] * 12)
    assert (read_table(areas, table).dataset.values == COUNTS).all()


@pytest.mark.parametrize("choices", [{"id": "A+B"}, {}])
def test_a_key_of_two_columns_can_be_named(choices):
    areas = SHAPES.assign(a=STATES, b=COUNTIES, code=PLACES["fips"], POP=town.POPULATION)
    table = counts(p=STATES, q=COUNTIES)
    dataset = read_table(areas, table, table_id="p + q", measure="per_100k", **choices).dataset
    np.testing.assert_allclose(dataset.rates, 1e5 * COUNTS / town.POPULATION[:, None])
