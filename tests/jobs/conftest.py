from dataclasses import replace

import numpy as np
import pytest
import shapely

from partopt.datasets.catalogue import save_dataset
from partopt.datasets.dataset import Dataset, Measure
from partopt.jobs import service
from partopt.jobs.attempt import Attempt
from partopt.jobs.broker import Order, broker
from partopt.jobs.kinds import KINDS
from tests.support import SAMPLES


def small_town(side=4):
    """A grid with a gap in one area and no data at all in another."""
    cells = [(row, column) for row in range(side) for column in range(side)]
    means = [[200 if column < side / 2 else 20] * 6 for _, column in cells]
    values = np.random.default_rng(0).poisson(means).astype(float)
    values[1, 2] = values[5] = np.nan

    def pairs(most):
        return np.array(
            [
                (i, j)
                for i, a in enumerate(cells)
                for j, b in enumerate(cells)
                if i < j and (a[0] - b[0]) ** 2 + (a[1] - b[1]) ** 2 <= most
            ]
        )

    return Dataset(
        key="small-town",
        title="Small town",
        description="Simulated counts.",
        credit="Simulated.",
        ids=tuple(str(index) for index in range(len(cells))),
        names=tuple(f"Block {index}" for index in range(len(cells))),
        geometry=np.array(
            [shapely.box(x / 64, y / 64, (x + 1) / 64, (y + 1) / 64) for y, x in cells]
        ),
        periods=tuple(str(year) for year in range(2015, 2021)),
        times=np.arange(2015.0, 2021),
        values=values,
        exposure=np.ones(len(cells)),
        measure=Measure(),
        queen=pairs(2),
        rook=pairs(1),
        default_periods=("2015", "2019"),
    )


def work_off():
    """Step each lane's consumer in this thread, and return the ids of the jobs that ran."""
    ran = []

    def run(order):
        attempt = Attempt(order, "test")
        if attempt.claim():
            attempt.run()
            ran.append(order.job_id)

    for consumer in broker().consumers(run):
        ((worker, _),) = consumer.worker_threads
        while consumer.huey.pending_count():
            worker.loop()
    return ran


def take_order(lane):
    """As a worker would, but without running it."""
    return Order(**broker()._lanes[lane].dequeue().kwargs)


def run_with(monkeypatch, kind, run):
    monkeypatch.setitem(KINDS, kind, replace(KINDS[kind], run=run))


@pytest.fixture
def home(tmp_path, monkeypatch):
    monkeypatch.setenv("PARTOPT_HOME", str(tmp_path / "home"))
    # Its thread would outlive the test and look after every later test's folder.
    monkeypatch.setattr("partopt.jobs.dispatcher.start", lambda: None)
    return tmp_path / "home"


@pytest.fixture
def town(home):
    return save_dataset(small_town()).key


@pytest.fixture
def sample_results(monkeypatch):
    """Every fit gives the saved sample, for tests of what happens around the search."""
    content = (SAMPLES / "version-1.partopt").read_bytes()
    run_with(monkeypatch, "fit", lambda *_: content)


def finish(dataset, **settings):
    fit_id = service.submit(dataset, settings)
    work_off()
    assert service.status(fit_id).state == "done"
    return fit_id
