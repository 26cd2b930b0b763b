"""Whether a thorough search gets near the best that a much longer one finds, on other data.

The longer search has another seed, twice the runs and about four times the work. This takes
about half an hour.
"""

from dataclasses import replace

from benchmarks import cases
from partopt.fitting import likelihood_of, warm_up
from partopt.inputs import checked_inputs
from partopt.results import Fit
from partopt.search.crew import Crew
from partopt.search.deep import EFFORTS, deep_search
from partopt.search.starts import starting_particles


def longer_search(case: cases.Case, fit: Fit) -> float:
    usual = EFFORTS["thorough"]
    effort = replace(
        usual, runs=2 * usual.runs, work=2 * usual.work, joint_work=4 * usual.joint_work
    )
    inputs = checked_inputs(case.y, case.adjacency, None, None, "gaussian")
    target = likelihood_of(inputs, fit.settings).target(fit.hyper)
    with Crew() as crew:
        outcome = deep_search(target, starting_particles(target)[0][0], effort, 1, crew)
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
