"""Counts for the town's twelve areas, as tables of each layout."""

import numpy as np
import pandas as pd
import pytest

from partopt import read_table
from partopt.reader.choices import NeedsChoice
from tests.datasets import town

AREAS = town.areas()


def poisson(mean, n_periods, seed=0):
    return np.random.default_rng(seed).poisson(mean, (12, n_periods)).astype(float)


def months(n_periods, first="2018-01"):
    return list(pd.period_range(first, periods=n_periods, freq="M").astype(str))


def wide(counts, labels=None):
    labels = months(counts.shape[1]) if labels is None else list(labels)
    return pd.DataFrame(counts, pd.Index(town.IDS, name="tract"), labels).reset_index()


def long(counts, labels=None, period="period", value="count"):
    return wide(counts, labels).melt("tract", var_name=period, value_name=value)


def incidents(n_rows=1500, seed=0):
    """Scattered over the town and over 2018 to 2021, in order of date."""
    random = np.random.default_rng(seed)
    x, y = random.uniform(0, 4, n_rows), random.uniform(0, 3, n_rows)
    days = pd.Timestamp("2018-01-01") + pd.to_timedelta(np.arange(n_rows) * 1461 // n_rows, "D")
    columns = dict(zip(("lon", "lat"), town.place(x, y), strict=True))
    return pd.DataFrame({"case_no": [f"C{n + 1}" for n in range(n_rows)], "date": days} | columns)


def read(table, **choices):
    return read_table(AREAS, table, **choices)


def question(table, match, **choices):
    with pytest.raises(NeedsChoice, match=match) as need:
        read(table, **choices)
    return need.value.offers


def remedy(reading, words):
    """The changes that the report offers with the finding that has these words."""
    (found,) = (one for one in reading.report.all_findings() if words in one.text and one.remedy)
    return found.remedy.changes
