"""The tuning constants of annealing and of the populations.

The chances of proposals were chosen on Philadelphia's tracts under the paper's prior, the schedules
also on its thefts and on its odd years, and what concerns large maps on London's first six years.
They steer where the search looks, and never enter a score. `benchmarks.search` checks them on other
data and settings, and `tests/core/test_quality.py` on simulated maps. A change gives other fits, so
it needs a new `ENGINE_VERSION`.
"""

from typing import NamedTuple

Range = tuple[float, float]  # a value is drawn from it for each use


class Tuning(NamedTuple):
    """Temperatures and margins are in log posterior, and sizes in areas."""

    usual_areas: int = 400  # the size of map for which counts and chances are given

    # Annealing: the chance of each kind of proposal.
    interior_chance: float = 0.15  # that an area away from any border gets a proposal
    island_chance: float = 0.1  # that an area on a border starts a new cluster
    block_chance: float = 0.02
    bridge_chance: float = 0.3
    merges_per_cluster: float = 0.1  # in a sweep, were all its areas on a border
    distant_merge_chance: float = 0.6  # that a merge is with the cluster of any area on the map
    absorb_chance: float = 0.6  # that a bridge takes along a small cluster at its tip
    largest_block: int = 64
    longest_bridge: int = 4
    bridge_margin: float = 8.0  # the rest of a bridge seldom wins back more than this
    # Nor does cutting a cluster, or letting θ settle, win back more than this.
    recovery_margin: float = 3.0
    recovery_per_area: float = 0.25
    # A move's gain is remembered until a neighbour moves, for some sweeps, and may drift so much.
    remembered_sweeps: int = 8
    drift: float = 0.5
    retry_margin: float = 1.0  # a cut that could not be repaired waits for a draw about as lucky

    # Cooling schedules, which are linear.
    final_temperature: float = 0.75
    sweeps: int = 25
    first_temperature: Range = (2.2, 3.6)  # of a new member
    reheat_temperature: Range = (1.6, 3.6)
    patch_temperature: float = 1.7
    second_patch_temperature: float = 1.5
    # Under a prior that does not reward size, clusters have no narrow links to melt.
    compact_heat: float = 0.8
    # The share of the prior's reward for very large clusters that is taken away while hot.
    first_flattening: Range = (0.4, 1.1)
    reheat_flattening: Range = (0.0, 0.9)
    large_share: float = 0.15  # of the map: the size from which a cluster is very large
    flattening_steps: int = 6  # at least, in a schedule
    areas_per_part: int = 1200
    most_parts: int = 8

    # Populations. A trial that is neither a crossover nor a patch is a reheating.
    crossover_chance: float = 0.4
    patch_chance: float = 0.3  # less on a larger map, of which a patch mends little
    merge_chance: float = 0.2  # that merges are tried after a gain
    pieces_chance: float = 0.3  # that a crossover on a large map also moves pieces of clusters
    most_wide_moves: int = 10  # see `Climber`
    kmeans_every: int = 4  # one new member in so many starts from k-means
    threshold_quantile: Range = (0.25, 0.65)  # at which the others split the estimates
    patch_size: Range = (25, 200)  # log-uniform
    surround_factor: float = 1.3  # annealed with a patch: its size times this, plus the next
    surround_extra: int = 15
    patch_from_mate_chance: float = 0.55
    most_smoothings: int = 5
    # A patch that comes this close to the partition that it would replace gets more sweeps.
    promising_margin: float = 18.0
    # Interleaved clusters differ all over a larger map than this, so members have nothing to share.
    largest_interleaved: int = 2000
    # A member this far behind the best is dropped.
    hopeless_margin: float = 100.0
    hopeless_per_area: float = 0.02
    # A side counts as having had twice its work after so many idle trials.
    idle_trials_to_double: int = 4

    # Work is counted in visits to an area by a search for pieces. These are rough costs in visits.
    work_per_scored_area: int = 4
    work_per_trial: int = 20_000
    work_per_trial_area: int = 60
    trials_per_new_member: int = 3


TUNING = Tuning()
