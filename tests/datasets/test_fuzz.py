"""Any input gives a sound dataset or a clear error."""

import json
from contextlib import suppress
from dataclasses import fields

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from partopt import read_table
from partopt.datasets.storage import dataset_from_bytes, dataset_to_bytes
from partopt.errors import InputError
from partopt.reader.choices import Choices
from partopt.reader.parsing.cells import TEXT
from partopt.reader.parsing.dates import parse_span
from partopt.reader.parsing.ids import id_key, id_order
from partopt.reader.parsing.numbers import read_numbers
from tests.datasets import town
from tests.datasets.test_boundaries import write

AWKWARD = [
    *("", " ", "NA", "<5", "-1", "0", "1e999", "inf", "1,234", "1.234", "4.21E+10", "٣", "²", "*"),
    *("2020", "2020-Q1", "01/02/2020", "31/02/2020", "2199-12", "43831", "1600000000000", "\x00"),
    *("Total", "tract", "year", "count", "lat", "date", "month", "row", "1001", '"', "9" * 400),
]
CELLS = st.sampled_from(AWKWARD) | st.text(max_size=6)
COLUMNS = ["", "tract", "year", "count", "date", "lat", "lon", "GEOID", "NAME", "POP", "*", "2272"]
TABLES = [town.long(), town.wide(), town.incidents()[::30]]


def _values_of(choice):
    if choice.default is False:
        return st.booleans()
    return st.sampled_from(choice.metadata["allowed"] or COLUMNS)


CHOICES = st.lists(
    st.one_of([st.tuples(st.just(choice.name), _values_of(choice)) for choice in fields(Choices)]),
    max_size=3,
).map(dict)
PLACES = st.integers(0, 10**6)
DAMAGE = st.lists(st.tuples(PLACES, st.integers(0, 8), st.binary(max_size=8)), max_size=4)


def sound_or_refused(read, *inputs, **choices):
    try:
        dataset = read(*inputs, **choices).dataset
    except InputError as error:
        assert len(str(error).encode()) > 20
    else:
        assert dataset_from_bytes(dataset_to_bytes(dataset)).fingerprint == dataset.fingerprint


def damaged(content, damage):
    for place, length, insert in damage:
        at = place % len(content)
        content = content[:at] + insert + content[at + length :]
    return content


@settings(max_examples=80)
@given(
    st.sampled_from(TABLES),
    st.lists(st.tuples(PLACES, PLACES, CELLS), max_size=6),
    CHOICES,
    st.booleans(),
)
def test_tables_with_odd_cells(read, table, edits, choices, as_file):
    rows = [list(map(str, table)), *table.astype(str).to_numpy().tolist()]
    for row, column, text in edits:
        if row % 7 == 6:
            for cells in rows[1:]:
                cells[column % len(cells)] = text
        else:
            rows[row % len(rows)][column % len(rows[0])] = text
    if as_file:
        sound_or_refused(read, "\n".join(map(",".join, rows)), **choices)
    else:
        sound_or_refused(
            read_table, town.areas(), pd.DataFrame(rows[1:], columns=rows[0]), **choices
        )


@given(st.sampled_from(TABLES), DAMAGE, st.sampled_from(["utf-8", "utf-16"]))
def test_damaged_text(read, table, damage, encoding):
    sound_or_refused(read, damaged(table.to_csv(index=False).encode(encoding), damage))


@given(st.binary(max_size=60) | st.text(',;"\n\t a1', max_size=40))
def test_noise(read, content):
    sound_or_refused(read, content)


@pytest.mark.parametrize("suffix", [".geojson", ".gpkg", ".zip", ".shp", ".parquet"])
def test_damaged_boundaries(tmp_path, counts, suffix):
    path = write(town.areas(), tmp_path, suffix)
    whole = path.read_bytes()

    @settings(max_examples=15)
    @given(DAMAGE, st.booleans())
    def check(damage, in_place):
        edits = [(at, len(new) if in_place else length, new) for at, length, new in damage]
        path.write_bytes(damaged(whole, edits))
        sound_or_refused(town.read, path, counts)

    check()


JSON = st.recursive(
    st.none() | st.floats() | st.integers() | CELLS | st.just("\ud800"),
    lambda inner: (
        st.lists(inner, max_size=4)
        | st.dictionaries(st.sampled_from(["type", "coordinates", "name", "geometry"]), inner)
    ),
    max_leaves=6,
)


@given(st.lists(PLACES, min_size=1, max_size=8), JSON)
def test_geojson_with_an_odd_member(tmp_path, counts, route, value):
    document = member = json.loads(town.areas().to_json())
    for step in route:
        if member and isinstance(member, dict | list):
            parent = member
            key = (
                list(parent)[::-1][step % len(parent)]
                if isinstance(parent, dict)
                else step % len(parent)
            )
            member = parent[key]
    parent[key] = value
    (tmp_path / "odd.geojson").write_text(json.dumps(document))
    sound_or_refused(town.read, tmp_path / "odd.geojson", counts)


def test_a_damaged_saved_dataset_is_refused_or_whole():
    dataset = read_table(town.areas(), town.long()).dataset
    whole = dataset_to_bytes(dataset)

    @given(DAMAGE)
    def check(damage):
        with suppress(InputError):
            assert dataset_from_bytes(damaged(whole, damage)).fingerprint == dataset.fingerprint

    check()


@given(st.lists(st.integers(0, 10**11), min_size=1), st.sampled_from([",.", ".,", " ,", "'."]))
def test_numbers_come_back_as_written(cents, marks):
    texts = [f"{n / 100:,.2f}".translate(str.maketrans(",.", marks)) for n in cents]
    numbers = read_numbers(pd.Series(texts, dtype=TEXT))
    mark = numbers.decimal_mark(whole=False, points_usual=False)
    assert numbers.values(mark).tolist() == (np.array(cents) / 100).tolist()


@given(
    st.dates(pd.Timestamp("1900").date(), pd.Timestamp("2100").date()),
    st.sampled_from(["%Y-%m-%d", "%d/%m/%Y", "%d %b %Y", "%B %d, %Y", "%Y%m%d"]),
)
def test_dates_come_back_as_written(day, form):
    assert parse_span(day.strftime(form), "dmy").start == day


@given(st.lists(st.integers(0, 10**12), unique=True), st.sampled_from(["{:014}", "{}.0", " {} "]))
def test_ids_match_and_sort_however_they_are_padded(numbers, form):
    texts = sorted((form.format(number) for number in numbers), key=id_order)
    assert [id_key(text) for text in texts] == [str(number) for number in sorted(numbers)]
