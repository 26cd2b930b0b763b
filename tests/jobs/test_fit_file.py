from contextlib import suppress
from dataclasses import fields, is_dataclass, replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from partopt.errors import InputError
from partopt.exports.fit_file import fit_from_bytes, fit_to_bytes
from partopt.fitting.dataset_fit import fit_dataset, scope_of
from partopt.fitting.settings import Settings
from partopt.storage.archive import pack, unpack
from tests.jobs.conftest import small_town
from tests.support import SAMPLES

KIND = "PartOpt fit"
SAMPLE = (Path(__file__).parent / "samples" / "version-1.partopt").read_bytes()


def assert_same_fields(first, second, but=()):
    for field in fields(first):
        ours, theirs = getattr(first, field.name), getattr(second, field.name)
        if field.name in but:
            continue
        if is_dataclass(ours):
            assert_same_fields(ours, theirs)
        else:
            np.testing.assert_equal(ours, theirs)


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"likelihood": "poisson"},
        {"shared_partition": True, "prior": "border"},
        {"likelihood": "negative_binomial", "period_effects": True, "degree": 2},
        {"likelihood": "negative_binomial", "drift": True},
    ],
)
def test_every_field_survives_the_file(settings):
    dataset = small_town()
    scope = scope_of(dataset, ["2016", "2020"], "rook")
    result = fit_dataset(dataset, Settings(effort="quick", n_particles=4, **settings), scope)
    content = fit_to_bytes(result)
    opened = fit_from_bytes(content)
    assert (opened.scope, opened.dataset.fingerprint) == (scope, dataset.fingerprint)
    assert_same_fields(opened.fit, result.fit, but=("particles", "diagnostics", "stages"))
    assert_same_fields(opened.fit.diagnostics, result.fit.diagnostics)
    for saved, found in zip(opened.fit.particles, result.fit.particles, strict=True):
        assert_same_fields(saved, found)
    assert fit_to_bytes(opened) == content


def test_a_saved_sample_opens():
    result = fit_from_bytes((SAMPLES / "version-2-sampled.partopt").read_bytes())
    sample, pairs = result.fit.posterior, result.fit.pairs.tolist()
    assert sample.settled
    assert sample.level_border[pairs.index([9, 10])] > 0.99  # where counts fall tenfold
    assert sample.level_border[pairs.index([8, 9])] < 0.1
    assert np.isnan(sample.level_border[pairs.index([4, 5])])  # area 5 has no data


def test_a_saved_fit_with_what_it_learned_and_excluded_opens():
    fit = fit_from_bytes((SAMPLES / "version-3-sampled.partopt").read_bytes()).fit
    assert (fit.settings.rho, fit.rho, fit.common.drift.memory) == ("learned", 0.401, 2.65)
    assert np.flatnonzero(~fit.fitted).tolist() == [5, 15] and not fit.left_out[15]
    sure = fit.pairs[fit.posterior.sure_level]
    assert len(sure) == 7 and np.not_equal(*(sure.T % 4 < 2)).all()  # where counts fall tenfold
    assert not fit.posterior.given_settings


def test_a_file_from_the_first_release_opens():
    result = fit_from_bytes(SAMPLE)
    assert result.periods == ("2015", "2016", "2017", "2018", "2019")
    assert len(result.fit.particles) == 3
    assert list(np.flatnonzero(result.fit.left_out)) == [5]
    np.testing.assert_allclose(np.exp(result.fit.alpha[[0, 3]]), [200, 20], rtol=0.25)


def test_a_newer_file_is_refused_by_name():
    with pytest.raises(InputError, match="newer PartOpt"):
        fit_from_bytes(pack(KIND, 4, *unpack(SAMPLE, KIND, 1)))


@given(st.integers(0, len(SAMPLE) - 1))
def test_a_file_cut_short_is_refused(length):
    with pytest.raises(InputError):
        fit_from_bytes(SAMPLE[:length])


@given(st.integers(0, len(SAMPLE) - 1), st.integers(1, 255))
def test_a_changed_byte_is_noticed_or_harmless(position, flip):
    changed = bytearray(SAMPLE)
    changed[position] ^= flip
    with suppress(InputError):
        assert fit_to_bytes(fit_from_bytes(bytes(changed))) == fit_to_bytes(fit_from_bytes(SAMPLE))


@pytest.mark.parametrize("name", unpack(SAMPLE, KIND, 1)[1])
def test_an_array_that_does_not_fit_the_rest_is_refused(name):
    meta, arrays = unpack(SAMPLE, KIND, 1)
    for wrong in (arrays[name][..., :-1], arrays[name] * np.nan, arrays[name][..., None]):
        if name != "dataset" or wrong.ndim == 1:
            with pytest.raises(InputError):
                fit_from_bytes(pack(KIND, 1, meta, arrays | {name: wrong}))


@pytest.mark.parametrize("name", unpack(SAMPLE, KIND, 1)[0])
def test_a_wrong_description_is_refused(name):
    meta, arrays = unpack(SAMPLE, KIND, 1)
    for wrong in ("what", [1], {"a": 1}):
        with pytest.raises(InputError):
            fit_from_bytes(pack(KIND, 1, meta | {name: wrong}, arrays))


@given(
    n_areas=st.sampled_from([1, 2, 9]),
    scale=st.sampled_from([0, 1, 1e6]),
    flat=st.booleans(),
    islands=st.booleans(),
    settings=st.builds(
        Settings,
        effort=st.just("quick"),
        rho=st.sampled_from([0, 0.999]),
        lam=st.sampled_from([1e-3, 1e6]),
        n_particles=st.sampled_from([1, 5]),
        likelihood=st.sampled_from(["gaussian", "poisson"]),
        shared_partition=st.booleans(),
    ),
)
def test_no_fit_of_odd_data_is_taken_for_damage(n_areas, scale, flat, islands, settings):
    town = small_town()
    values = np.ones((n_areas, 6)) if flat else town.values[:n_areas]
    pairs = town.queen[(town.queen < (0 if islands else n_areas)).all(axis=1)]
    per_area = {name: getattr(town, name)[:n_areas] for name in ("ids", "names", "geometry")}
    dataset = replace(
        town, **per_area, values=values * scale, exposure=np.ones(n_areas), queen=pairs, rook=pairs
    )
    content = fit_to_bytes(fit_dataset(dataset, settings))
    assert fit_to_bytes(fit_from_bytes(content)) == content
