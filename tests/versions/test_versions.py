"""Caches and the ids of fits are keyed by versions, which must change when the content does."""

import json

import pytest

from tests.versions.records import RECORDS


@pytest.mark.parametrize("version", RECORDS)
def test_nothing_changes_without_its_version(version):
    path, make = RECORDS[version]
    remedy = "`python -m tests.versions.records`"

    assert path.exists(), f"{version} was raised: run {remedy}."
    assert make() == json.loads(path.read_text()), f"Raise {version}, then run {remedy}."
