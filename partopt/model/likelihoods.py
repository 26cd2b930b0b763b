"""The likelihoods on offer. Settings, checks, units and wording all read these entries."""

from dataclasses import dataclass


@dataclass(frozen=True)
class LikelihoodEntry:
    label: str
    phrase: str  # among other settings
    help: str
    method: str  # for the report; {unit} is the dataset's, and {shape} a line or a curve
    implementation: str  # a `Likelihood`; by name, so that reading this does not load numba
    takes_counts: bool  # with their exposure; the line α + βx is then the log of the rate
    has_dispersion: bool = False


LIKELIHOODS = {
    "gaussian": LikelihoodEntry(
        label="Rates (Gaussian)",
        phrase="Gaussian likelihood",
        help="",
        method="Each area's values ({unit}) were transformed by the inverse hyperbolic sine and "
        "modelled as a {shape} in time",
        implementation="partopt.model.gaussian:Gaussian",
        takes_counts=False,
    ),
    "poisson": LikelihoodEntry(
        label="Counts (Poisson)",
        phrase="Poisson likelihood",
        help="Poisson suits only rare events.",
        method="Each area's counts were modelled as Poisson, with a log rate that is a {shape} "
        "in time",
        implementation="partopt.model.counts:Poisson",
        takes_counts=True,
    ),
    "negative_binomial": LikelihoodEntry(
        label="Counts (negative binomial)",
        phrase="negative binomial likelihood",
        help="Negative binomial trusts busy areas more than quiet ones, and suits most counts.",
        method="Each area's counts were modelled as negative binomial, with a log rate that is a "
        "{shape} in time",
        implementation="partopt.model.counts:NegativeBinomial",
        takes_counts=True,
        has_dispersion=True,
    ),
}
