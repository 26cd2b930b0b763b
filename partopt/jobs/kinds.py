"""Every kind of job that a worker runs. The queue treats them all alike.

A slow answer about a saved fit is one more line in `KINDS`; `answers.py` then runs and keeps it.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from partopt.fitting.progress import Monitor
from partopt.jobs import cache, runs, store
from partopt.jobs.broker import FIT, SAMPLE, Order

_HOUR = 3600


@dataclass(frozen=True)
class Kind:
    noun: str  # as in "The sample failed"
    run: Callable[[Order, Monitor], bytes]  # in a worker
    save: Callable[[Order, bytes], None]  # in the web server
    lane: str  # a short fit starts in another, and is retried in this one
    remedy: str = "Give the worker more memory, or fit fewer areas or periods."
    record_lifetime: float = 7 * 24 * _HOUR  # once it has been cancelled
    gives_way: bool = False  # it pauses while its worker runs a job that someone is waiting for
    needs_sample: bool = False  # an answer that changes once the fit has been sampled


def answer_key(job_id: str) -> str:
    return f"answer:{job_id}"


def _answer(noun: str, function: str, needs_sample: bool = False) -> Kind:
    """`function(fit, *other_fits, monitor, **options)` returns what can be written as JSON."""
    return Kind(
        noun,
        partial(runs.answer, function),
        lambda order, content: cache.put_or_raise(answer_key(order.job_id), content),
        lane="answer",
        record_lifetime=_HOUR,
        needs_sample=needs_sample,
    )


KINDS = {
    FIT: Kind(
        "fit",
        runs.fit,
        lambda order, content: store.write_fit(order.job_id, content),
        lane="long",
        remedy="Try fewer particles or a quicker search, or give the worker more memory.",
    ),
    SAMPLE: Kind(
        "sample",
        runs.sample,
        lambda order, content: store.write_sample(order.about, content),
        lane="sample",
        remedy="Try less effort, or give the worker more memory.",
        gives_way=True,
    ),
    "forecast": _answer("forecast check", "partopt.jobs.slow_answers:forecast", needs_sample=True),
    "alerts": _answer("search for alerts", "partopt.jobs.slow_answers:alerts_table"),
    "shifts": _answer("search for shifts", "partopt.jobs.slow_answers:shifts_table"),
    "priorities": _answer("ranking of the areas", "partopt.jobs.slow_answers:priorities_table"),
    "year-on-year": _answer("year-on-year table", "partopt.jobs.slow_answers:year_on_year_table"),
    "news": _answer("search for what is new", "partopt.jobs.slow_answers:news_table"),
}


def kind_of(order: Order | None) -> Kind:
    """An imported fit has no order. A kind that only another release knows fails in the worker."""
    return KINDS.get(order.kind if order else FIT, KINDS[FIT])
