"""Whether a thorough search gets near the best that a much longer one finds, on other data.

The longer search has another seed, twice the runs and about six times the work. This takes
about 20 minutes.
"""

from benchmarks import cases
from partopt.fitting.inputs import checked_inputs
from partopt.fitting.records import FitRecord
from partopt.fitting.run import likelihood_of
from partopt.fitting.settings import Settings
from partopt.fitting.warm_up import warm_up
from partopt.search.deep import Effort, deep_search
from partopt.search.particles.starts import starting_particles
from partopt.search.workers import Workers

LONGER = Effort(
    runs=8, members=20, first_sweeps=80, work=3_200_000, joint_work=4_000_000, patience=250
)


def longer_search(case: cases.Case, fit: FitRecord) -> float:
    inputs = checked_inputs(case.y, case.adjacency, None, None, Settings())
    target = likelihood_of(inputs, fit.settings).target(fit.hyper)
    with Workers() as workers:
        outcome = deep_search(target, starting_particles(target)[0], LONGER, 1, workers)
    return target.log_posterior(outcome.best)


def main() -> None:
    warm_up()
    print("| Case | Default | Thorough | Longer search | Shortfall |\n|---|---|---|---|---|")
    for name, case, rho in (
        ("Burglary and theft", cases.philadelphia("philadelphia-theft"), 0.9),
        ("2011–2018", cases.philadelphia(years=slice(5, 13)), 0.9),
        ("Rook neighbours", cases.philadelphia(rook=True), 0.9),
        ("ρ = 0.5", cases.philadelphia(), 0.5),
        ("ρ = 0.99", cases.philadelphia(), 0.99),
    ):
        default, thorough = (case.timed_fit(rho=rho, effort=e)[0] for e in ("default", "thorough"))
        scores = [fit.particles[0].log_posterior for fit in (default, thorough)]
        scores.append(longer_search(case, thorough))
        cells = " | ".join(f"{value:.1f}" for value in (*scores, max(scores) - scores[1]))
        print(f"| {name} | {cells} |", flush=True)


if __name__ == "__main__":
    main()
