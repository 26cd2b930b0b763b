"""The routes of the answers for a meeting, and the Changes tab's views of the same jobs."""
# ruff: noqa: F811

import json

import pytest

import partopt
from callbacks import changes
from callbacks.panels import NotDone
from partopt.exports.fit_file import fit_to_bytes
from partopt.exports.monitoring import TABLES
from partopt.jobs import answers, service, store
from tests.analysis.test_meeting import LABELS, QUICK, dataset, result  # noqa: F401
from tests.analysis.test_monitoring import PATCH
from tests.jobs.conftest import work_off
from tests.jobs.test_fit_file import SAMPLE
from tests.jobs.test_guards import client  # noqa: F401


@pytest.fixture
def fit_id(home, result):
    return service.import_fit(fit_to_bytes(result))


@pytest.fixture
def working(monkeypatch):
    """The worker runs whenever a request waits."""
    monkeypatch.setattr(answers, "sleep", lambda _: work_off())
    monkeypatch.setattr("callbacks.panels._MOMENT", 60)


@pytest.mark.parametrize("name", TABLES)
def test_a_route_gives_the_library_s_table_in_both_forms(client, fit_id, result, name, working):
    options = {"n": 3, "by": "excess"} if name == "priorities" else {}
    table, route = TABLES[name](result, **options), f"/api/fits/{fit_id}/{name}"
    assert client.get(route, query_string=options).json == json.loads(table.json_bytes())
    saved = client.get(f"{route}.csv", query_string=options | {"wait": 0})
    assert saved.data == table.csv_bytes()
    assert f"-{name}.csv" in saved.headers["Content-Disposition"]


def test_an_unfinished_answer_is_an_error_that_says_how_it_stands(client, fit_id):
    route = f"/api/fits/{fit_id}/shifts"
    waiting = client.get(f"{route}.csv?wait=0")
    assert (waiting.status_code, waiting.json["state"]) == (409, "queued")
    assert client.delete(route).json["state"] == "cancelled"
    assert work_off() == []
    states = [client.get(f"{route}?wait=0").json["state"] for _ in range(2)]
    assert states == ["cancelled", "queued"]


@pytest.mark.parametrize(
    ("ending", "said"),
    [
        ("alerts?n=3", "no options"),
        ("alerts?wait=soon", "whole seconds"),
        ("priorities?n=0", "from 1 up"),
        ("priorities?n=²", "from 1 up"),
        ("priorities?by=luck", "excess"),
        ("news?district=Nort", "such as North"),
        ("news?compare=ID", "earlier fit must end"),
    ],
)
def test_a_bad_question_is_refused_without_a_job(client, fit_id, ending, said):
    refused = client.get(f"/api/fits/{fit_id}/{ending.replace('ID', fit_id)}")
    assert refused.status_code == 400 and said in refused.json["error"]
    assert store.pending_records() == []


def test_news_and_brief_are_since_the_last_fit(client, fit_id, result, working, monkeypatch):
    earlier = partopt.fit_dataset(result.dataset, periods=(LABELS[0], LABELS[-4]), **QUICK)
    query = {"compare": service.import_fit(fit_to_bytes(earlier)), "district": " north"}
    found = client.get(f"/api/fits/{fit_id}/news", query_string=query).json
    assert [row["kind"] for row in found["rows"]] == ["Ended"]
    monkeypatch.setattr("partopt.jobs.lineage.earlier_fit_id", lambda *_: query["compare"])
    assert client.get(f"/api/fits/{fit_id}/news?district=North").json == found
    monkeypatch.setattr("partopt.server.exporter.export", lambda *given: json.dumps(given).encode())
    drawn = json.loads(client.get(f"/api/fits/{fit_id}/export.brief.pdf?district=North").data)
    assert drawn[-1] == {"district": "North", "compare": query["compare"]}


def test_the_finding_ends_with_the_alerts_of_monthly_data_only(client, fit_id):
    def ending(of):
        return client.get(f"/_page/fits/{of}/alerts").json

    assert ending(service.import_fit(SAMPLE)) == {"text": "", "active": False}
    assert ending(fit_id)["active"]
    assert len(work_off()) == 1
    assert ending(fit_id)["text"].startswith("1 new alert in 2023-04.")
    assert changes.show_news({"fit": fit_id, "district": None})[0] == ending(fit_id)["text"]


def test_a_cancelled_view_starts_again_only_when_asked(fit_id, monkeypatch):
    monkeypatch.setattr("callbacks.panels._MOMENT", 0)

    def job(**more):
        with pytest.raises(NotDone) as waiting:
            changes.show_meeting({"fit": fit_id, **more})
        return waiting.value.job

    service.cancel(job().id)
    assert (job().state, job(retry=True).state) == ("cancelled", "queued")


def test_the_views_mend_a_link_that_names_what_the_fit_lacks(fit_id, working):
    news = changes.show_news({"fit": fit_id, "district": "Atlantis"})[-1]
    assert news["mended"] == {"district": None} and news["items"][0]["areas"] == PATCH
    *_, grid, ranked = changes.show_priorities({"fit": fit_id, "top": "999", "by": "luck"})
    assert ranked["mended"] == {"top": str(len(grid["rowData"])), "by": "events"}
    assert 0 not in ranked["outlined"]  # it is excluded
