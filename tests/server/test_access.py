"""The whole page, as an office or the public would meet it."""

import re
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.jobs.test_fit_file import SAMPLE
from tests.server.conftest import QUICK
from tests.servers import running_server

PROXIED = {"Host": "office.example", "X-Forwarded-For": "192.0.2.7"}


@pytest.fixture(scope="module")
def office(tmp_path_factory):
    env = {"PARTOPT_PASSWORD": "open sesame", "PARTOPT_PATH_PREFIX": "/crime", "DASH_DEBUG": "true"}
    with running_server(tmp_path_factory.mktemp("home"), env) as server:
        yield server


def test_the_password_guards_every_route_but_the_health_check(office):
    from app import server as flask_app

    rules = [rule for rule in flask_app.url_map.iter_rules() if rule.rule != "/healthz"]
    assert len(rules) > 15
    for rule in rules:
        path = "/crime" + re.sub(r"<[^>]+>", "1", rule.rule)
        for method in rule.methods:
            response = office.request(method, path, auth=("anyone", "wrong"))
            assert response.status_code == 401, (method, path)
    assert office.get("/crime/", auth=None).headers["WWW-Authenticate"].startswith("Basic")
    assert office.get("/crime/healthz", auth=None).ok


def test_everything_the_page_loads_is_under_the_prefix(office):
    page = office.get("/crime/", headers=PROXIED).text
    links = [link for link in re.findall(r'(?:src|href)="([^"]+)"', page) if ":" not in link]
    assert len(links) > 5
    for link in links:
        assert link.startswith("/crime/")
        response = office.get(link, headers=PROXIED)
        assert response.ok and "text/html" not in response.headers["Content-Type"], link
    assert '"ui":false' in page and "hot_reload" not in page


def test_exports_follow_the_view_and_are_the_same_each_time(office):
    fit_id = office.submit(**QUICK)
    assert office.wait(fit_id)["progress"] == 1
    export = f"/crime/api/fits/{fit_id}/export"
    image = office.get(f"{export}.png?layer=clusters&particle=2&width=900&height=600")
    assert (int.from_bytes(image.content[16:20]), int.from_bytes(image.content[20:24])) == (
        900,
        600,
    )
    assert image.headers["Content-Disposition"].startswith("attachment")
    results = office.get(f"{export}.json", headers={"Accept-Encoding": "gzip"})
    assert results.headers["Content-Encoding"] == "gzip"
    assert len(results.json()["particles"]) == 3
    file = office.get(f"{export}.partopt").content
    copy = office.post("/crime/api/fits/import", data=file).json()["id"]
    assert office.get(f"/crime/api/fits/{copy}/export.json").content == results.content
    assert "particle" in office.get(f"{export}.svg?particle=4").json()["error"]


def test_an_export_works_after_the_process_that_draws_them_has_died(office):
    fit_id = office.submit(**QUICK)
    office.wait(fit_id)
    assert office.post("/_page/prepare-export").ok
    (exporter,) = office.exporters()
    exporter.suspend()
    with ThreadPoolExecutor() as pool:
        asked = pool.submit(office.get, f"/api/fits/{fit_id}/export.svg")
        assert office.get(f"/api/fits/{fit_id}/export.csv").ok
        exporter.kill()
        # It was either cut off or sent to a new process.
        assert asked.result().ok or "Try again" in asked.result().json()["error"]
    assert b"<svg" in office.get(f"/api/fits/{fit_id}/export.svg").content


def test_a_public_server_offers_only_the_built_in_data(office):
    private = office.post("/api/fits/import", data=SAMPLE).json()["id"]
    with running_server(office.home, args=["--public", "--no-worker"]) as public:
        assert public.get("/", headers=PROXIED).ok
        assert public.child("worker") is None
        public.wait(public.submit(**QUICK))
        assert public.post("/api/fits", json={"dataset": "small-town"}).status_code == 403
        assert public.post("/api/fits/import", data=SAMPLE).status_code == 403
        assert public.request("PUT", "/_page/uploads/a/b", data=b"1").status_code == 403
        assert public.get(f"/api/fits/{private}/export.json").status_code == 404
        assert "Small town" not in public.get("/_dash-layout").text
