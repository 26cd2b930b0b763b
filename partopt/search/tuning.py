"""The tuning constants of annealing and of the populations.

They were chosen for the best score on Philadelphia's tracts, under the paper's prior. No record
shows how much each one matters alone. They steer where the search looks, and never enter a score.
`benchmarks.generality` checks them on other data and settings, and `tests/core/test_quality.py` on
simulated maps. A change gives other fits, so it needs a new `ENGINE_VERSION`.
"""

from typing import NamedTuple

Range = tuple[float, float]  # a value is drawn from it for each use


class Tuning(NamedTuple):
    """Temperatures and margins are in log posterior, and sizes in areas."""

    # Annealing: the chance of each kind of proposal.
    interior_chance: float = 0.15  # that an area away from any border gets a proposal
    island_chance: float = 0.1  # that an area on a border starts a new cluster
    block_chance: float = 0.02
    bridge_chance: float = 0.2
    merges_per_cluster: float = 0.1  # in a sweep, were all its areas on a border
    distant_merge_chance: float = 0.6  # that a merge is with the cluster of any area on the map
    absorb_chance: float = 0.6  # that a bridge takes along a small cluster at its tip
    largest_block: int = 64
    longest_bridge: int = 4
    # Cutting a cluster, or letting θ settle, seldom wins back more than this.
    recovery_margin: float = 4.0
    recovery_per_area: float = 0.25

    # Cooling schedules, which are linear.
    final_temperature: float = 0.3
    sweeps: int = 25
    first_temperature: Range = (1.7, 2.5)  # of a new member
    reheat_temperature: Range = (1.3, 2.7)
    patch_temperature: float = 1.7
    second_patch_temperature: float = 1.5
    # The share of the prior's reward for very large clusters that is taken away while hot.
    first_flattening: Range = (0.6, 1.2)
    reheat_flattening: Range = (0.0, 1.3)
    large_share: float = 0.15  # of the map: the size from which a cluster is very large
    flattening_steps: int = 6  # at least, in a schedule

    # Populations. One draw picks a trial: crossover, else reheating, else a patch.
    crossover_below: float = 0.4
    reheat_below: float = 0.7
    kmeans_every: int = 3  # one new member in so many starts from k-means
    threshold_quantile: Range = (0.2, 0.6)  # at which the others split the estimates
    patch_size: Range = (25, 200)  # log-uniform
    surround_factor: float = 1.3  # annealed with a patch: its size times this, plus the next
    surround_extra: int = 15
    patch_from_mate_chance: float = 0.55
    most_smoothings: int = 5
    # A patch that comes this close to the partition that it would replace gets more sweeps.
    promising_margin: float = 18.0

    # Work is counted in visits to an area by a search for pieces. These are rough costs in visits.
    work_per_scored_area: int = 6
    work_per_trial: int = 20_000
    work_per_trial_area: int = 90
    trials_per_new_member: int = 8
    trials_per_improvement: int = 3


TUNING = Tuning()
