"""How much may be asked of the queue. A request past a limit is refused before it is queued."""

from partopt.errors import InputError
from partopt.fitting.settings import PAPER_SEARCH
from partopt.jobs.errors import DISK_FULL, Busy, StorageError, disk_is_full
from partopt.jobs.request import Request
from partopt.jobs.workload import estimated_work, sampling_work

MAX_PENDING = 50
MAX_PENDING_IN_LANE = 20  # samples, and likewise answers
MAX_WORK = 1800  # estimated seconds on two cores
MAX_TRIAL_WORK = 30  # likewise, for a fit that a slider starts
MAX_NAME = 80


def checked_work(request: Request) -> float:
    n_areas, settings = len(request.dataset.ids), request.settings
    n_periods = len(request.dataset.periods[request.scope.columns(request.dataset)])
    work = estimated_work(n_areas, n_periods, settings)
    if work > MAX_WORK:
        search = "The paper's" if settings.search == PAPER_SEARCH else f"A {settings.effort}"
        raise InputError(
            f"{search} search of {n_areas:,} areas for {settings.n_particles} particles "
            f"would take about {work / 60:.0f} minutes, and the limit here is {MAX_WORK // 60}. "
            "Choose a quicker search or fewer particles, or use `partopt fit`, which has no limit."
        )
    return work


def checked_sampling_work(n_areas: int, effort: str) -> float:
    work = sampling_work(n_areas, effort)
    if work > MAX_WORK:
        raise InputError(
            f"A {effort} sample of {n_areas:,} areas would take about {work / 60:.0f} minutes, and "
            f"the limit here is {MAX_WORK // 60}. Choose less effort, or use `partopt export "
            "--sample`, which has no limit."
        )
    check_disk()
    return work


def check_room(n_pending: int, n_new: int) -> None:
    if n_pending + n_new > MAX_PENDING:
        raise Busy(
            f"The queue holds at most {MAX_PENDING} fits: {n_pending} are in it, and this would "
            f"add {n_new}. Try again when some have finished, or cancel those you do not need."
        )
    check_disk()


def check_disk() -> None:
    if disk_is_full():
        raise StorageError(DISK_FULL)
