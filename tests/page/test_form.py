"""From settings to the form and back, and the values of a sweep."""

import pytest

from callbacks import form
from partopt.fitting.settings import Settings
from partopt.model.types import PUBLISHED_HYPER, Hyper

SCOPE = {"periods": ["2006", "2017"], "neighbours": "rook", "covariates": ["income"]}
SCOPE |= {"exclude": ["7"], "exclude_where": ["place = Airport"], "min_population": 500}


@pytest.mark.parametrize(
    ("settings", "mode"),
    [
        (Settings(), "automatic"),
        (Settings(rho="learned", hyper="learned"), "learned"),
        (Settings(hyper=PUBLISHED_HYPER, eta=1.2345, shared_partition=True), "published"),
        (Settings(hyper=Hyper(1, 2, 3, 4, 5, 6), prior="border", kappa=3, degree=2), "custom"),
    ],
)
def test_a_fit_that_is_opened_and_run_again_is_the_same_fit(settings, mode):
    values = form.from_settings(settings.to_dict() | SCOPE)

    assert set(values) == set(form.FIELDS)
    assert values["hyper_mode"] == mode
    assert form.to_settings(values) == settings.to_dict() | SCOPE


def test_typed_numbers_are_read_and_a_hidden_field_does_not_count():
    values = form.from_settings(Settings().to_dict() | SCOPE) | {"rho": "0.50", "kappa": ""}

    assert form.to_settings(values) == Settings(rho=0.5).to_dict() | SCOPE


@pytest.mark.parametrize(("box", "rho"), [(0.97, "learned"), ("0.970", "learned"), (0.96, 0.96)])
def test_a_slider_at_the_learned_value_asks_to_learn_again(box, rho):
    values = form.from_settings(SCOPE) | {"rho": box, "rho_learned": 0.97}
    assert form.to_settings(values)["rho"] == rho


def test_sweep_values():
    assert form.numbers_in(" 0.5,1;  2 4,") == [0.5, 1, 2, 4]
    assert form.numbers_in("ewens, border") == ["ewens", "border"]
