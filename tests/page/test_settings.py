"""All that follows from a setting's one declaration."""

import inspect
import json
from dataclasses import replace

import numpy as np
import pytest
from typer.main import get_command

import partopt
from callbacks import form
from callbacks.fit_titles import fit_source, fit_title
from layouts import page
from partopt import cli
from partopt.fitting.run import run_fit
from partopt.fitting.setting_types import Choice, Hyperparameters, Number, Stage, Switch
from partopt.fitting.settings import ALL_SETTINGS, SETTINGS, Settings, completed
from partopt.jobs.status import Status
from partopt.model.types import PUBLISHED_HYPER
from tests.core.maps import grid
from tests.support import ROOT


def another_value(setting, value):
    match setting:
        case Number():
            return value + 1 if isinstance(value, int) else value / 2
        case Choice():
            return next(option for option in setting.options if option != value)
        case Switch():
            return not value
        case Hyperparameters():
            return PUBLISHED_HYPER


class Stages(dict):
    set = dict.__setitem__


@pytest.mark.parametrize("name", SETTINGS)
def test_a_kept_stage_is_used_only_if_the_setting_does_not_affect_it(name):
    y = np.random.default_rng(0).poisson(np.repeat([20, 60], 8)[:, None], (16, 5))
    first = Settings(effort="quick", n_particles=3, prior="border")
    second = replace(first, **{name: another_value(SETTINGS[name], getattr(first, name))})
    kept, afresh = Stages(), Stages()
    run_fit(y, grid(4), first, stages=kept)
    run_fit(y, grid(4), second, stages=afresh)

    reused = kept.keys() & afresh.keys()
    assert len(reused) == SETTINGS[name].stage - Stage.HYPERPARAMETERS
    for key in reused:
        np.testing.assert_equal(kept[key], afresh[key])


@pytest.mark.parametrize("name", SETTINGS)
def test_a_setting_is_a_keyword_of_fit(name):
    assert inspect.signature(partopt.fit).parameters[name].default == SETTINGS[name].default


@pytest.mark.parametrize("name", ALL_SETTINGS)
def test_a_setting_has_a_flag_and_a_row_in_the_manual(name):
    flag = ALL_SETTINGS[name].flag
    options = {one.name: one for one in get_command(cli.app).commands["fit"].params}
    assert options[name].opts == [flag]
    assert ALL_SETTINGS[name].full_help in options[name].help
    manual = (ROOT / "docs" / "interfaces.md").read_text(encoding="utf-8").splitlines()
    assert any(f"`{flag}" in row and f"`{name}`" in row for row in manual)


def test_every_field_of_the_form_has_a_control():
    ids = {getattr(component, "id", None) for component in page.layout(False)._traverse()}
    assert set(form.FIELDS) <= ids


def status_with(settings):
    return Status("0" * 20, "done", "Done", "town", "Town", settings, "", 0.0, False)


@pytest.mark.parametrize("name", ALL_SETTINGS)
def test_a_record_from_before_a_setting_existed_opens_with_its_default(name):
    whole = completed({"periods": ["2010", "2015"]})
    older = json.loads(json.dumps({key: value for key, value in whole.items() if key != name}))

    assert fit_title(status_with(older)) == ("" if name == "periods" else "2010–2015")
    assert fit_source(status_with(older)).startswith("Town")
    assert form.from_settings(older) == form.from_settings(whole | {name: completed({})[name]})


def test_a_fit_is_named_by_what_sets_it_apart():
    values = completed({"rho": 0.5, "prior": "border", "kappa": 2.0, "shared_partition": True})
    assert fit_title(status_with(values)) == (
        "ρ = 0.5, compact regions, κ = 2, same regions for level and trend"
    )
