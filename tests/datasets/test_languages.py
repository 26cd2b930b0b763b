"""Headers and dates in other languages, and years without their century."""

import datetime as dt

import pandas as pd
import pytest

from partopt import read_table
from partopt.reader.choices import NeedsChoice
from partopt.reader.parsing.dates import full_years, parse_span
from tests.datasets import town
from tests.datasets.town import COUNTS, YEARS, assert_is_the_town, tallied


@pytest.mark.parametrize(
    ("headers", "months", "total"),
    [
        ("Año|Mes|Tipo de delito|Cantidad|Población", "enero|feb.|MARZO|abr", "Todos"),
        ("Ano|Mês|Natureza|Quantidade|População", "janeiro|fev|março|abr", "Soma"),
        ("Année|Mois|Classe|Nombre|Habitants", "janv.|février|mars|avril", "Ensemble"),
        ("Jahr|Monat|Straftat|Fälle|Einwohner", "Jänner|Feb|März|4", "Straftaten insgesamt"),
    ],
)
def test_a_table_of_counts(headers, months, total):
    year, month, category, count, people = headers.split("|")
    long = town.long()
    table = pd.DataFrame(
        {
            "tract": long["tract"],
            year: 21,
            month: months.split("|") * 12,
            "other": range(100, 4900, 100),
            count: long["count"],
            people: 50_000,
        }
    )
    table = pd.concat(table.assign(**{category: name}) for name in ("Theft", total))
    reading = read_table(town.areas().drop(columns="POP"), table, measure="per_100k")
    assert reading.dataset.periods == ("2021-01", "2021-02", "2021-03", "2021-04")
    assert reading.choices.category_column == category
    assert (reading.dataset.rates == 2 * COUNTS).all()


@pytest.mark.parametrize(
    "headers",
    [
        "fecha_actualizacion|fecha_hecho|latitud|longitud",
        "data_nascimento|data_ocorrencia|latitude|longitude",
        "angelegt_am|Tatzeit|Breitengrad|Längengrad",
    ],
)
def test_incidents(headers):
    events = town.incidents()
    table = events[["date", "date", "lat", "lon"]].set_axis(headers.split("|"), axis=1)
    table.iloc[:, 0] += pd.Timedelta(days=100)
    assert (read_table(town.areas(), table).dataset.values == tallied(events)).all()


@pytest.mark.parametrize(
    ("text", "label"),
    [
        ("lunes, 15 de marzo de 2021", "2021-03-15"),
        ("1er août 2021", "2021-08-01"),
        ("3. Dezember 2021", "2021-12-03"),
        ("juil.-21", "2021-07"),
        ("out/21", "2021-10"),
        ("2021T3", "2021-Q3"),
        ("2e trimestre 2021", "2021-Q2"),
        ("4. Quartal 2021", "2021-Q4"),
        ("15/06/59", "1959-06-15"),
    ],
)
def test_dates(text, label):
    assert parse_span(text).label == label


def test_months_across_in_spanish():
    table = town.wide().set_axis(["tract", "ene 2021", "feb 2021", "abr 2021", "dic 2021"], axis=1)
    periods = read_table(town.areas(), table).dataset.periods
    assert periods == ("2021-01", "2021-02", "2021-04", "2021-12")


@pytest.mark.parametrize("name", ["out_{}", "set {}", "t1_{}"])
def test_a_word_that_is_a_month_elsewhere(name):
    table = town.wide().rename(columns={year: name.format(year) for year in YEARS})
    assert_is_the_town(read_table(town.areas(), table).dataset)


@pytest.mark.parametrize(
    "years", [(1959, 1969, 1979, 1989), (1998, 1999, 2000, 2005), (1920, 1930, 1940, 1950)]
)
def test_two_digit_years(years):
    wide = town.wide().set_axis(["tract", *(f"inc{year % 100:02}" for year in years)], axis=1)
    long = town.long().assign(year=[year % 100 for year in years] * 12)
    for table in (wide, long):
        dataset = read_table(town.areas(), table).dataset
        assert dataset.periods == tuple(map(str, years))
        assert (dataset.values == COUNTS).all()


@pytest.mark.parametrize("stem", ["week", "thefts_wk", "m", "mes_", "age_"])
def test_numbered_weeks_months_and_ages_are_not_years(stem):
    wide = town.wide().set_axis(["tract", *(f"{stem}{n:02}" for n in range(1, 5))], axis=1)
    with pytest.raises(NeedsChoice, match="not clear which column"):
        read_table(town.areas(), wide)


def test_no_two_digit_year_lies_in_the_future():
    now = dt.date.today().year
    assert full_years([now % 100]) == {now % 100: now}
    assert list(full_years([(now + 1) % 100]).values()) == [now - 99]
