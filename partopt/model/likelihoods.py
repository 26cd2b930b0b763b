"""The likelihoods on offer. Settings, checks, units and wording all read these entries."""

from collections.abc import Callable
from dataclasses import dataclass

from numpy.typing import ArrayLike

from partopt.model.scale import from_log, from_y
from partopt.model.types import Floats


@dataclass(frozen=True)
class LikelihoodEntry:
    label: str
    phrase: str  # among other settings
    help: str
    method: str  # for the report; {unit} is the dataset's
    implementation: str  # a `Likelihood`; by name, so that reading this does not load numba
    takes_counts: bool  # y holds counts, and the implementation takes their exposure too
    to_rate: Callable[[ArrayLike], Floats]  # from the line α + βx
    seconds_per_particle: float  # for each area, on two cores


LIKELIHOODS = {
    "gaussian": LikelihoodEntry(
        label="Rates (Gaussian)",
        phrase="Gaussian likelihood",
        help="",
        method="Each area's values ({unit}) were transformed by the inverse hyperbolic sine and "
        "modelled as a line in time",
        implementation="partopt.model.gaussian:Gaussian",
        takes_counts=False,
        to_rate=from_y,
        seconds_per_particle=0.00005,
    ),
    "poisson": LikelihoodEntry(
        label="Rare events (Poisson)",
        phrase="Poisson likelihood",
        help="Pick Poisson for counts that are often zero, such as homicides. It is slower.",
        method="Each area's counts were modelled as Poisson, with a log rate that is a line in "
        "time",
        implementation="partopt.model.poisson:Poisson",
        takes_counts=True,
        to_rate=from_log,
        seconds_per_particle=0.001,
    ),
}
