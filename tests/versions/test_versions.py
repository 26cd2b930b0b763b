"""Caches and the ids of fits are keyed by versions, which must change when the content does."""

import json

import pytest

from tests.versions.records import RECORDS, differences


@pytest.mark.parametrize("version", RECORDS)
def test_nothing_changes_without_its_version(version):
    path, make = RECORDS[version]
    remedy = "`python -m tests.versions.records`"

    assert path.exists(), f"{version} was raised: run {remedy}."
    changed = differences(make(), json.loads(path.read_text()))
    assert changed[:10] == [], f"Raise {version}, then run {remedy}."


def test_rounding_is_forgiven_and_any_other_change_is_found():
    stored = {"score": [1.5, 0.0], "labels": [0, 1], "title": "Level"}
    assert differences(stored | {"score": [1.500001, -1e-15]}, stored) == []
    changes = [{"score": [1.501, 0.0]}, {"score": [1.5]}, {"labels": [0, 0]}, {"title": "Trend"}]
    for change in (*changes, {"unit": "crimes"}):
        assert len(differences(stored | change, stored)) == 1
