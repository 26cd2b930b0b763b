"""Small square maps, and fits of them whose particles are worked out with dense matrices."""

from dataclasses import replace

import numpy as np
import shapely

from partopt.datasets.dataset import Dataset, Measure
from partopt.fitting.dataset_fit import DatasetFitRecord, scope_of
from partopt.fitting.diagnostics import Diagnostics
from partopt.fitting.particle import Particle
from partopt.fitting.records import FitRecord
from partopt.fitting.settings import Settings
from partopt.model.types import CommonTerms, Hyper

HYPER = Hyper(a1=0.5, a2=200.0, b1=0.05, b2=3.0, nu_sigma=5.0, lambda_sigma=0.02)
SIGMA2 = 0.02
RHO = 0.9
CELL = 0.01  # degrees


def grid_dataset(side=4, n_periods=9, seed=0, **changes):
    """The west half is quiet and rising, the east half busy and falling."""
    rows, columns = np.divmod(np.arange(side**2), side)
    west, south = 10 + CELL * columns, 50 + CELL * rows
    first, second = np.triu_indices(side**2, 1)
    across, up = np.abs(columns[first] - columns[second]), np.abs(rows[first] - rows[second])
    pairs = np.column_stack([first, second])
    times = 2010.0 + np.arange(n_periods)
    east = (columns >= side / 2)[:, None]
    expected = np.where(east, 400 * 0.95 ** (times - 2010), 60 * 1.04 ** (times - 2010))
    periods = tuple(f"{time:.0f}" for time in times)
    dataset = Dataset(
        key="grid",
        title="Grid",
        description="Simulated counts.",
        credit="Made up for the tests.",
        ids=tuple(f"{area:03}" for area in range(side**2)),
        names=tuple(f"Area {area}" for area in range(side**2)),
        geometry=shapely.box(west, south, 10 + CELL * (columns + 1), 50 + CELL * (rows + 1)),
        periods=periods,
        times=times,
        values=np.random.default_rng(seed).poisson(expected).astype(float),
        exposure=np.full(side**2, 0.5),
        measure=Measure(),
        queen=pairs[np.maximum(across, up) == 1],
        rook=pairs[across + up == 1],
        default_periods=(periods[0], periods[-2]),
        paper_scale=True,
    )
    return replace(dataset, **changes)


def halves(side=4):
    return (np.arange(side**2) % side >= side / 2).astype(int)


def dense_covariance(labels, pairs, within, between, information):
    """The posterior covariance over σ², by inverting the prior's covariance."""
    same = labels[:, None] == labels
    links = np.zeros(same.shape)
    links[pairs[:, 0], pairs[:, 1]] = 1
    links = (links + links.T) * same
    omega = RHO * (np.diag(links.sum(axis=1)) - links) + (1 - RHO) * np.eye(len(labels))
    prior = within * np.linalg.inv(omega) + between * same
    return np.linalg.inv(np.linalg.inv(prior) + np.diag(information * np.ones(len(labels))))


def dense_fit(dataset, partitions, weights=None):
    """A Gaussian fit with the given (level labels, trend labels) as its particles."""
    scope = scope_of(dataset)
    y, times = dataset.y[:, scope.columns(dataset)], dataset.times[scope.columns(dataset)]
    x = (times - times.mean()) / times.std(ddof=1)
    weights = weights or [1 / len(partitions)] * len(partitions)
    particles = []
    for rank, (both, weight) in enumerate(zip(partitions, weights, strict=True)):
        values = {"labels": {}, "mean": {}, "sd": {}, "cluster_sd": {}}
        sides = (("level", HYPER.a1, HYPER.a2, x**0), ("trend", HYPER.b1, HYPER.b2, x))
        for labels, (name, within, between, design) in zip(map(np.array, both), sides, strict=True):
            covariance = dense_covariance(labels, dataset.queen, within, between, design @ design)
            means = (labels == np.arange(labels.max() + 1)[:, None]) / np.bincount(labels)[:, None]
            values["labels"][name] = labels
            values["mean"][name] = covariance @ y @ design
            values["sd"][name] = np.sqrt(SIGMA2 * np.diag(covariance))
            values["cluster_sd"][name] = np.sqrt(SIGMA2 * np.diag(means @ covariance @ means.T))
        scores = {"log_posterior": 100.0 - rank, "weight": weight, "posterior_share": weight}
        particles.append(Particle(**values, **scores, sigma2=SIGMA2))
    diagnostics = Diagnostics(
        np.array([1]), np.array([100.0]), np.array([100.0]), np.ones(1), len(y)
    )
    settings = Settings(hyper=HYPER, n_particles=len(particles))
    fit = FitRecord(
        tuple(particles),
        HYPER,
        settings,
        diagnostics,
        y,
        times,
        np.ones(len(y)),
        dataset.queen,
        np.empty((len(y), 0)),
        CommonTerms.none(len(times)),
        settings.rho,
    )
    return DatasetFitRecord(dataset, scope, fit, dataset.transform)


def relabelled(labels, changes):
    labels = np.array(labels)
    labels[list(changes)] = list(changes.values())
    return labels


def three_particles(dataset=None):
    """In the second, area 0 is a level cluster of its own; in the third, area 1 changes sides."""
    partitions = [
        (halves(), halves()),
        (relabelled(halves(), {0: 2}), halves()),
        (halves(), relabelled(1 - halves(), {1: 0})),
    ]
    return dense_fit(dataset or grid_dataset(), partitions, [0.5, 0.3, 0.2])
