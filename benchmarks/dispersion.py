"""Whether one dispersion serves Philadelphia's quiet and busy tracts alike."""

import numpy as np

from benchmarks.real import BUILT_IN, real_dataset
from partopt.analysis.estimates.posterior import combination
from partopt.analysis.estimates.units import Z_95
from partopt.fitting.dataset_fit import fit_dataset
from partopt.fitting.settings import Settings
from partopt.model.coefficients import design_of
from partopt.reproduce.runs import markdown_table


def case_row(name: str) -> list[str]:
    settings = Settings(
        likelihood="negative_binomial", period_effects=True, effort="quick", n_particles=1
    )
    fit = fit_dataset(real_dataset(name), settings).fit
    assert fit.dispersion is not None
    mean = fit.predict(fit.times)
    variance = mean + mean**2 / fit.dispersion
    doubt = combination(fit, 0, design_of(settings.coefficients, fit.times)).sd ** 2
    # A residual varies less than its count, by the share that the curve follows.
    squares = (fit.y - mean) ** 2 / (variance - doubt * mean**2)
    order = np.argsort(fit.y.mean(axis=1), kind="stable")
    groups = [squares[areas] for areas in (order[: len(order) // 10], *np.array_split(order, 4))]
    return [name, *(f"{one.mean():.2f} ({np.mean(one < Z_95**2):.0%})" for one in groups)]


def main() -> None:
    heads = ("Quietest tenth", "Quietest quarter", "Second", "Third", "Busiest")
    header = ["Variance over the model's (within 1.96 sd)", *heads]
    print(markdown_table(header, [case_row(name) for name in BUILT_IN]))


if __name__ == "__main__":
    main()
