"""The questions that a meeting asks of a saved fit, checked before a worker is troubled."""

from collections.abc import Mapping

from partopt.analysis.monitoring.districts import district_named
from partopt.analysis.monitoring.follow_up import fault_of_earlier
from partopt.analysis.monitoring.priorities import DEFAULT_LENGTH, RANKINGS, check_ranking
from partopt.errors import InputError
from partopt.fitting.dataset_fit import DatasetFitRecord
from partopt.jobs import lineage, service
from partopt.jobs.answers import Question

_OPTIONS = {"priorities": ("n", "by"), "news": ("compare", "district")}


def question(name: str, fit_id: str, query: Mapping[str, str]) -> Question:
    """`name` is one of `exports.monitoring.TABLES`, and `query` its options as a route has them."""
    result, known = service.load_fit(fit_id), _OPTIONS.get(name, ())
    if unknown := sorted(set(query) - set(known)):
        offered = " and ".join(known) or "no options"
        raise InputError(f"{name} takes {offered}; got {unknown[0][:40]!r}.")
    if name == "priorities":
        return Question(name, fit_id, options=_ranking(result, query))
    if name == "news":
        district = query.get("district") and district_named(result, query["district"])[0]
        earlier = earlier_id(result, query.get("compare"))
        others = (earlier,) if earlier else ()
        return Question(name, fit_id, others, {"district": district} if district else {})
    return Question(name, fit_id)


def _ranking(result: DatasetFitRecord, query: Mapping[str, str]) -> dict[str, object]:
    text, by = query.get("n", str(DEFAULT_LENGTH))[:40], query.get("by", RANKINGS[0])
    check_ranking(int(text) if text.isdecimal() else text, by, result.dataset)
    return {"n": min(int(text), int(result.fit.fitted.sum())), "by": by}


def earlier_id(result: DatasetFitRecord, named: str | None = None) -> str | None:
    """Unless one is named, the fit of the data before their last file, if it can be compared."""
    found = named or lineage.earlier_fit_id(result.dataset, result.fit.preset)
    fault = found and fault_of_earlier(result, service.load_fit(found))
    if fault and named:
        raise InputError(fault)
    return None if fault else found
