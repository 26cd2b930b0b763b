import re
import subprocess
import sys
import threading
from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse
from scipy.linalg import block_diag

import partopt
from partopt.errors import Cancelled
from partopt.fitting import stages
from partopt.fitting.run import run_fit
from partopt.fitting.settings import Settings
from tests.core import dense
from tests.core.maps import HYPER, grid, random_y
from tests.support import ROOT

ADJACENCY, Y = grid(4), random_y(np.random.default_rng(0), 16)


def quick(y=Y, adjacency=ADJACENCY, **options):
    return partopt.fit(y, adjacency, **{"effort": "quick", "n_particles": 4, **options})


def changed(array, at, value):
    array = array.copy()
    array[at] = value
    return array


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"rho": 1}, "rho must be a number from 0 to 0.999; got 1"),
        ({"rho": float("nan")}, "rho must be a number from 0 to 0.999; got nan"),
        ({"eta": 0}, "eta must be a number from 1e-06"),
        ({"lam": "big"}, "lam must be a number from 0.001 to 1e+06; got 'big'"),
        ({"n_particles": 2.5}, "n_particles must be a whole number from 1 to 200; got 2.5"),
        ({"n_particles": True}, "got True"),
        ({"seed": -1}, "seed must be a whole number from 0"),
        ({"prior": "flat"}, "prior must be one of ewens, uniform, border; got 'flat'"),
        ({"shared_partition": "no"}, "shared_partition must be true or false"),
        ({"hyper": replace(HYPER, a1=-1)}, "a1 must be a number from 1e-12"),
        ({"hyper": {"a1": 1}}, "hyper must give all of a1, a2"),
        ({"y": Y[:, :2]}, "at least 1 area and 3 periods; got (16, 2)"),
        ({"y": changed(Y, (3, 1), np.inf)}, "y[3, 1] is inf"),
        ({"y": Y * np.nan}, "at least 3 values"),
        ({"y": [["a"] * 3]}, "y must be an array of real numbers"),
        ({"y": [[1, 2, 3], [1]]}, "y must be an array of real numbers"),
        ({"adjacency": grid(3)}, "shape (16, 16), to match the rows of y; got (9, 9)"),
        ({"adjacency": changed(ADJACENCY, (0, 9), 1)}, "adjacency[0, 9] is set"),
        ({"adjacency": changed(ADJACENCY, (0, 1), -1)}, "adjacency[0, 1] is -1"),
        ({"times": [1, 2, 3]}, "times must have shape (5,)"),
        ({"times": [1, 2, 2, 3, 4]}, "strictly increasing; times[2] is 2"),
        ({"likelihood": "poisson"}, "whole counts"),
        ({"exposure": np.ones(16)}, 'exposure goes with likelihood="poisson"'),
        ({"y": Y.round(), "likelihood": "poisson", "exposure": np.zeros(16)}, "exposure[0] is 0"),
    ],
)
def test_bad_input_is_named(options, words):
    with pytest.raises(partopt.InputError, match=re.escape(words)):
        quick(**options)


def test_log_posterior_takes_any_labels_but_only_connected_clusters():
    halves, whole = np.arange(16) // 8, np.zeros(16)
    by_name = partopt.log_posterior(Y, ADJACENCY, np.array(["n", "s"])[halves], whole, HYPER)
    assert by_name == partopt.log_posterior(Y, ADJACENCY, 7 - halves, whole, HYPER)
    with pytest.raises(partopt.InputError, match="cluster 0 of alpha_labels is in 2 pieces"):
        partopt.log_posterior(Y, ADJACENCY, np.arange(16) // 4 % 2, whole, HYPER)
    with pytest.raises(partopt.InputError, match="beta_labels must be 16"):
        partopt.log_posterior(Y, ADJACENCY, halves, [0], HYPER)


def test_forms_of_the_same_input_give_the_same_fit():
    expected = quick().alpha
    weights = ADJACENCY / ADJACENCY.sum(axis=1, keepdims=True) + np.eye(16)
    for adjacency in (sparse.csr_matrix(ADJACENCY), sparse.coo_array(weights), ADJACENCY > 0):
        assert np.array_equal(quick(np.asfortranarray(Y), adjacency).alpha, expected)
    assert np.array_equal(quick(Y.tolist(), times=range(2006, 2011)).alpha, expected)


def test_islands_and_separate_pieces_need_no_care():
    adjacency = block_diag(grid(3), [[0]], grid(2), [[0]], [[0]])
    for particle in quick(adjacency=adjacency).particles:
        for labels in (particle.alpha_labels, particle.beta_labels):
            assert dense.pieces(adjacency, labels).max() == labels.max() >= 4
    (only,) = quick(adjacency=np.zeros((16, 16))).particles
    assert only.n_alpha_clusters == only.n_beta_clusters == 16


@pytest.mark.parametrize(
    "y",
    [np.zeros((16, 3)), np.full((16, 4), 7.0), np.outer(range(16), range(5)), Y * 1e9, Y * 1e-9],
)
@pytest.mark.parametrize("rho", [0, 0.999])
def test_flat_exact_and_badly_scaled_data_fit(y, rho):
    fit = quick(y, rho=rho)
    assert all(0 < value < np.inf for value in vars(fit.hyper).values())
    assert len(fit.particles) == 4
    assert np.isfinite([[p.log_posterior, *p.alpha, *p.beta_sd] for p in fit.particles]).all()
    assert Settings(hyper=fit.hyper).hyper == fit.hyper


def test_an_area_with_too_few_values_is_left_out():
    fit = quick(changed(Y, (5, slice(2, None)), np.nan))
    kept = np.arange(16) != 5
    without = quick(Y[kept], ADJACENCY[np.ix_(kept, kept)])
    assert fit.left_out.tolist() == (~kept).tolist()
    assert fit.particles[0].beta_labels[5] == -1
    assert np.isnan(fit.alpha[5])
    assert fit.alpha[kept] == pytest.approx(without.alpha)


def test_predict_works_in_the_units_of_times():
    times = np.array([2001, 2002, 2005, 2006, 2012])
    y = 3 + np.arange(16)[:, None] + 0.5 * (times - 2001) + Y * 1e-4
    fit = quick(y, times=times)
    assert fit.predict(2021) == pytest.approx(13 + np.arange(16), abs=0.01)
    assert fit.predict(times) == pytest.approx(y, abs=0.01)


def test_a_fit_prints_and_becomes_a_dataframe():
    fit = quick()
    assert "16 areas, 5 periods, 4 particles" in repr(fit)
    assert f"{fit.particles[0].log_posterior:.1f}" in repr(fit)
    frame = fit.to_dataframe(particle=2)
    assert frame["alpha"].tolist() == fit.particles[2].alpha.tolist()
    assert frame["beta_average"].tolist() == fit.beta.tolist()


class Store(dict):
    set = dict.__setitem__


@pytest.mark.parametrize("likelihood", ["gaussian", "poisson"])
def test_a_rerun_keeps_the_earlier_stages_and_gives_the_same_fit(monkeypatch, likelihood):
    y, store = np.abs(Y).round(), Store()
    first = Settings(effort="quick", likelihood=likelihood, n_particles=2)
    second = replace(first, lam=3.0, n_particles=5)
    expected = run_fit(y, ADJACENCY, second)
    run_fit(y, ADJACENCY, first, stages=store)
    monkeypatch.setattr(stages, "deep_search", lambda *_: pytest.fail("searched again"))
    rerun = run_fit(y, ADJACENCY, second, stages=store)
    assert np.array_equal(rerun.alpha, expected.alpha)
    assert np.array_equal(rerun.diagnostics.best_scores, expected.diagnostics.best_scores)


def test_every_other_change_searches_again():
    store, usual = Store(), Settings(effort="quick", n_particles=1)
    run_fit(Y, ADJACENCY, usual, stages=store)
    changes = [
        {"rho": 0.5},
        {"eta": 2},
        {"prior": "border"},
        {"prior": "border", "kappa": 3},
        {"seed": 1},
        {"shared_partition": True},
        {"level_detail": 2},
        {"hyper": HYPER},
    ]
    runs = [(Y, ADJACENCY, replace(usual, **change)) for change in changes]
    for run in [*runs, (changed(Y, (8, 2), 0), ADJACENCY, usual), (Y, grid(4, True), usual)]:
        before = len(store)
        run_fit(*run, stages=store)
        assert len(store) > before


def test_progress_rises_shows_the_best_so_far_and_can_stop_the_search():
    y, seen = random_y(np.random.default_rng(1), 225), []

    def monitor(progress):
        seen.append(progress)
        if progress.preview is not None and progress.fraction > 0.03:
            raise Cancelled

    with pytest.raises(Cancelled):
        run_fit(y, grid(15), Settings(effort="thorough", hyper=HYPER), monitor=monitor)
    fractions, preview = [progress.fraction for progress in seen], seen[-1].preview
    assert fractions == sorted(fractions)
    score = partopt.log_posterior(y, grid(15), preview.alpha_labels, preview.beta_labels, HYPER)
    assert preview.log_posterior == pytest.approx(score)
    for thread in threading.enumerate():
        if thread.name.startswith("partopt-search"):
            thread.join(10)
            assert not thread.is_alive()


def test_fitting_loads_nothing_heavy_and_compiles_each_kernel_once():
    script = """
import sys, numpy, partopt, partopt.fitting.warm_up
from numba.core.dispatcher import Dispatcher
from tests.core.maps import grid
partopt.fitting.warm_up.warm_up()
y = numpy.random.default_rng(0).poisson(9, (16, 4))
for options in ({"shared_partition": True}, {"likelihood": "poisson"}, {"prior": "border"}):
    partopt.fit(y, grid(4), effort="quick", n_particles=2, **options)
    partopt.fit(y[:4], grid(2), n_particles=2, **options)
modules = [module for name, module in sys.modules.items() if name.startswith("partopt.")]
kernels = [k for module in modules for k in vars(module).values() if isinstance(k, Dispatcher)]
print(max(len(k.signatures) for k in kernels if "no_cpython_wrapper" not in k.targetoptions))
print(sorted({"geopandas", "plotly", "dash"} & set(sys.modules)))
"""
    done = subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True)
    assert done.stdout.split() == ["1", "[]"], done.stderr
