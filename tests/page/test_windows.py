"""The time windows and the street map's address."""

from dataclasses import replace

import numpy as np
import pytest

from app import create_app
from callbacks.windows import windows
from partopt.datasets.sources.simulated import simulated_city
from partopt.errors import InputError
from partopt.server import config

CITY = simulated_city()


@pytest.mark.parametrize(
    ("times", "recent"),
    [(np.arange(13.0), 5), (np.arange(60) / 12, 36), (np.arange(24) / 12, 12), (np.arange(4.0), 3)],
)
def test_recent_is_the_last_years_of_the_series(times, recent):
    labels = tuple(map(str, range(len(times))))
    dataset = replace(CITY, times=2000 + times, periods=labels, values=np.ones((2, len(times))))

    assert windows(dataset) == {
        "all": ["0", labels[-1]],
        "recent": [labels[-recent], labels[-1]],
    }


def test_windows_leave_out_empty_periods_at_the_ends():
    values = CITY.values.copy()
    values[:, [0, -1]] = np.nan

    assert windows(replace(CITY, values=values))["all"] == ["2011", "2022"]


def image_sources():
    policy = create_app().server.test_client().get("/").headers["Content-Security-Policy"]
    return next(part for part in policy.split("; ") if part.startswith("img-src")).split()[1:]


def test_images_may_come_only_from_here_and_the_tile_server(monkeypatch):
    monkeypatch.setenv("PARTOPT_TILE_URL", "http://127.0.0.1:9/maps/{z}/{x}/{y}.png?key=k")
    assert image_sources() == ["'self'", "data:", "blob:", "http://127.0.0.1:9"]

    monkeypatch.setenv("PARTOPT_TILE_URL", "off")
    assert image_sources() == ["'self'", "data:", "blob:"]


def test_an_offline_server_offers_no_street_map_unless_it_is_given_one(monkeypatch):
    monkeypatch.setenv("PARTOPT_OFFLINE", "1")
    assert config.street_map() is None


@pytest.mark.parametrize(
    "url", ["http://127.0.0.1/{z}/{x}.png", "{z}/{x}/{y}", "http://{s}.x/{z}/{x}/{y}"]
)
def test_a_bad_tile_address_is_refused_at_the_start(monkeypatch, url):
    monkeypatch.setenv("PARTOPT_TILE_URL", url)
    with pytest.raises(InputError, match="PARTOPT_TILE_URL must"):
        create_app()
