"""The guards and error handling, on a bare Flask app."""

import errno
import gzip
import io

import pytest
from flask import Flask, request

from app import create_app
from partopt.jobs import service, store
from partopt.server import guards, install
from tests.jobs.test_fit_file import SAMPLE

FIT = {"dataset": "simulated-city"}


def new_client():
    app = Flask(__name__)
    install(app)
    app.add_url_rule("/", "page", lambda: f"page at {request.script_root}/ " * 100)
    app.add_url_rule("/broken", "broken", lambda: {}["inner detail"])

    @app.get("/full")
    def full():
        raise OSError(errno.ENOSPC, "No space left on device", "/some/path")

    return app.test_client()


@pytest.fixture
def client(home):
    return new_client()


@pytest.mark.parametrize("host", ["localhost", "LOCALHOST:8050", "127.0.0.1:1", "[::1]:8050"])
def test_loopback_names_are_served(client, host):
    assert client.get("/", headers={"Host": host}).status_code == 200


@pytest.mark.parametrize(
    "options",
    [
        {"headers": {"Host": "office.example"}},
        {"headers": {"Host": "localhost.example"}},
        {"headers": {"Host": "127.0.0.1.example:8050"}},
        {"headers": {"X-Forwarded-Host": "office.example"}},
        {"headers": {"X-Forwarded-For": "192.0.2.7"}},
        {"environ_base": {"REMOTE_ADDR": "192.0.2.7"}},
    ],
)
def test_others_are_refused_until_the_server_is_shared(client, options, monkeypatch):
    response = client.get("/", **options)
    assert response.status_code == 403
    assert "PARTOPT_PASSWORD" in response.json["error"]
    monkeypatch.setenv("PARTOPT_PUBLIC", "1")
    assert client.get("/", **options).status_code == 200


def test_guessing_the_password_is_slowed_for_that_address_alone(client, monkeypatch):
    monkeypatch.setenv("PARTOPT_PASSWORD", "pässword")
    monkeypatch.setattr(guards.time, "monotonic", lambda: 0.0)
    for _ in range(2 * guards.MAX_GUESSES):
        assert client.get("/", auth=("", "the old one")).status_code == 401
    assert client.get("/", auth=("", "pässword")).status_code == 200
    for guess in range(guards.MAX_GUESSES):
        client.get("/", auth=("", str(guess)))
    assert client.get("/", auth=("", "pässword")).status_code == 429
    colleague = {"X-Forwarded-For": "192.0.2.7"}
    assert client.get("/", auth=("", "pässword"), headers=colleague).status_code == 200


@pytest.mark.parametrize(
    ("headers", "code"),
    [
        ({}, 200),
        ({"Origin": "http://localhost"}, 200),
        ({"Origin": "https://office.example", "Sec-Fetch-Site": "same-origin"}, 200),
        ({"Origin": "http://other.example"}, 403),
        ({"Origin": "http://localhost:9999"}, 403),
        ({"Origin": "null"}, 403),
        ({"Sec-Fetch-Site": "cross-site"}, 403),
        ({"Sec-Fetch-Site": "same-site"}, 403),
    ],
)
def test_only_scripts_and_the_page_itself_change_anything(client, headers, code):
    fit_id = client.post("/api/fits", json=FIT).json["id"]
    assert client.post("/api/fits", json=FIT, headers=headers).status_code == code
    assert client.delete(f"/api/fits/{fit_id}", headers=headers).status_code == code
    state = client.get(f"/api/fits/{fit_id}").json["state"]
    assert state == ("cancelled" if code == 200 else "queued")


def test_what_a_form_can_send_is_refused(client):
    body = '{"dataset": "simulated-city"}'
    assert client.post("/api/fits", data=body, content_type="text/plain").status_code == 403
    assert client.post("/api/fits", data={"dataset": "simulated-city"}).status_code == 403
    assert client.post("/api/fits", data=body).status_code == 415


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("{", "JSON object"),
        ("[" * 50_000, "JSON object"),
        ('{"dataset": "simulated-city", "rho": 1}', "JSON object"),
        ('{"dataset": ["x"]}', "name of a dataset"),
        ('{"dataset": "../fits"}', "no dataset called"),
        ('{"dataset": "simulated-city", "settings": []}', "settings must be an object"),
        ('{"dataset": "simulated-city", "settings": {"rho": 1.5}}', "from 0 to 0.999; got 1.5"),
        ('{"dataset": "simulated-city", "settings": {"eta": NaN}}', "eta must be"),
        ('{"dataset": "simulated-city", "settings": {"row": 1}}', "no setting 'row'"),
        ('{"dataset": "simulated-city", "settings": {"periods": [1, 2]}}', "periods must be"),
    ],
    ids=lambda text: text[-40:],
)
def test_a_bad_request_gets_the_reason(client, body, message):
    response = client.post("/api/fits", data=body, content_type="application/json")
    assert response.status_code == 400
    assert message in response.json["error"]


def test_routes_answer_for_fits_that_cannot_be_given(client):
    fit_id = client.post("/api/fits", json=FIT).json["id"]
    for path, code in {
        f"/api/fits/{fit_id}/export.json": 409,
        f"/api/fits/{fit_id}/export.exe": 400,
        f"/api/fits/{fit_id}/export.png?width=1": 400,
        f"/api/fits/{'0' * 20}": 404,
        "/api/fits/..%2F..%2Fqueue.sqlite": 404,
        "/api/fits/../export.json": 404,
    }.items():
        response = client.get(path)
        assert (response.status_code, list(response.json)) == (code, ["error"]), path
    assert client.post("/api/fits/import", data=b"not a fit").status_code == 400


def test_a_large_request_is_refused_whether_or_not_it_states_its_length(client):
    body = b" " * 200_000 + b'{"dataset": "simulated-city"}'
    stated = client.post("/api/fits", data=body, content_type="application/json")
    chunked = client.post(
        "/api/fits",
        input_stream=io.BytesIO(body),
        content_type="application/json",
        headers={"Transfer-Encoding": "chunked"},
        environ_overrides={"wsgi.input_terminated": True},
    )
    for response in (stated, chunked):
        assert response.status_code == 413
        assert "0.1 MB" in response.json["error"]


def test_faults_reach_the_browser_without_details(client):
    broken, full = client.get("/broken"), client.get("/full")
    assert broken.status_code == 500
    assert "inner detail" not in broken.text and "Traceback" not in broken.text
    assert full.status_code == 507
    assert "disk" in full.text and "/some/path" not in full.text


def test_responses_are_compressed(client):
    response = client.get("/", headers={"Accept-Encoding": "gzip"})
    assert gzip.decompress(response.data).startswith(b"page at / ")


def test_a_prefix_works_whether_or_not_the_proxy_strips_it(home, monkeypatch):
    monkeypatch.setenv("PARTOPT_PATH_PREFIX", "tools/partopt")
    client = new_client()
    for path in ("/tools/partopt", "/tools/partopt/", "/"):
        assert client.get(path).text.startswith("page at /tools/partopt/ ")
    assert client.get("/tools/partopt/healthz").status_code == 200
    assert client.get("/tools/partopthealthz").status_code == 404


def test_a_body_of_unstated_length_is_read(client):
    fit_id = service.import_fit(SAMPLE)
    client.post(
        f"/api/fits/{fit_id}/sample",
        input_stream=io.BytesIO(b'{"effort": "quick", "seed": 4}'),
        headers={"Transfer-Encoding": "chunked", "Content-Type": "application/json"},
        environ_overrides={"wsgi.input_terminated": True, "CONTENT_LENGTH": ""},
    )
    assert [job.settings for job in store.pending_records()] == [{"effort": "quick", "seed": 4}]


@pytest.mark.parametrize(("public", "code"), [("1", 403), ("0", 404)])
def test_a_callback_that_the_server_lacks_is_refused_in_words(home, monkeypatch, public, code):
    private = set(create_app().callback_map)
    monkeypatch.setenv("PARTOPT_PUBLIC", public)
    app = create_app()
    lacking = private - set(app.callback_map)
    assert any("fit-dialog" in output for output in lacking) == (public == "1")
    for output in {*lacking, "gone.children", None}:
        answer = app.server.test_client().post("/_dash-update-component", json={"output": output})
        assert answer.status_code == code and answer.json["error"]
