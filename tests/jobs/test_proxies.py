"""What is believed of a proxy's headers."""

import pytest

from partopt.errors import InputError
from partopt.server import guards
from tests.jobs.test_guards import new_client

PROXY, INNER_PROXY, GUESSER, COLLEAGUE = "198.51.100.1", "203.0.113.9", "192.0.2.7", "192.0.2.8"


@pytest.mark.parametrize(
    ("header", "value", "code"),
    [
        ("Forwarded", "for=192.0.2.7", 403),
        ("Forwarded", 'proto=https; For="[2001:db8::7]:4711"', 403),
        ("Forwarded", "for=127.0.0.1, for=192.0.2.7;by=127.0.0.1", 403),
        ("Forwarded", "for=127.0.0.1;host=office.example", 403),
        ("Forwarded", "for=unknown", 403),
        ("Forwarded", "for=_hidden", 403),
        ("Forwarded", 'for="[::1"', 403),
        ("X-Forwarded", "for=192.0.2.7", 403),
        ("X-Real-IP", "192.0.2.7", 403),
        ("X-Real-IP", "2001:db8::7", 403),
        ("X-Client-IP", "192.0.2.7:4711", 403),
        ("True-Client-IP", "192.0.2.7", 403),
        ("CF-Connecting-IP", "192.0.2.7", 403),
        ("X-Original-Host", "office.example", 403),
        ("Forwarded", 'for="[::1]:4711";proto=http;host="localhost:8443", for=127.0.0.1', 200),
        ("X-Real-IP", "::1", 200),
        ("X-Forwarded-For", "127.0.0.1:4711, ::ffff:127.0.0.1", 200),
    ],
)
def test_the_default_mode_refuses_what_was_forwarded_from_elsewhere(
    home, monkeypatch, header, value, code
):
    monkeypatch.setenv("PARTOPT_TRUSTED_PROXIES", "192.0.2.0/24")  # it lets nobody in
    assert new_client().get("/", headers={header: value}).status_code == code


@pytest.fixture
def ask(home, monkeypatch):
    monkeypatch.setenv("PARTOPT_PASSWORD", "right")
    monkeypatch.setenv("PARTOPT_TRUSTED_PROXIES", f"{PROXY}, 203.0.113.0/24 2001:db8:1::/48")
    monkeypatch.setattr(guards.time, "monotonic", lambda: 0.0)
    client = new_client()

    def ask(peer, forwarded, password="right"):
        made_up = f"192.0.2.{100 + len(password)}"
        headers = {"X-Forwarded-For": forwarded, "X-Real-IP": made_up}
        options = {"auth": ("", password), "environ_base": {"REMOTE_ADDR": peer}}
        return client.get("/", headers=headers, **options).status_code

    return ask


@pytest.mark.parametrize("peer", [PROXY, f"::ffff:{PROXY}", "2001:db8:1::5", "127.0.0.1"])
@pytest.mark.parametrize(
    "chain", ["{who}", "{who}:{n}", "192.0.2.{n}, {who}", f"192.0.2.{{n}}, {{who}}, {INNER_PROXY}"]
)
def test_behind_a_trusted_proxy_only_the_guesser_is_locked_out(ask, peer, chain):
    for n in range(1, guards.MAX_GUESSES + 1):
        assert ask(peer, chain.format(who=GUESSER, n=n), "x" * n) == 401
    assert ask(peer, chain.format(who=GUESSER, n=99)) == 429
    assert ask(peer, chain.format(who=COLLEAGUE, n=99)) == 200


@pytest.mark.parametrize(
    ("peer", "chain"),
    [
        (GUESSER, "192.0.2.{n}"),
        (GUESSER, f"192.0.2.{{n}}, {PROXY}"),
        (PROXY, f"192.0.2.{{n}}, {INNER_PROXY}, {GUESSER}"),
        (PROXY, "192.0.2.{n}, 127.0.0.1"),
        (PROXY, "192.0.2.{n}, name-{n}"),
    ],
)
def test_a_client_cannot_choose_its_address(ask, peer, chain):
    for n in range(1, guards.MAX_GUESSES + 1):
        ask(peer, chain.format(n=n), "x" * n)
    assert ask(peer, chain.format(n=99)) == 429


@pytest.mark.parametrize(
    ("value", "message"),
    [("proxy.example", "addresses or networks"), ("*", "got '\\*'"), ("::/0", "any client")],
)
def test_a_wrong_list_of_proxies_is_refused_at_the_start(home, monkeypatch, value, message):
    monkeypatch.setenv("PARTOPT_TRUSTED_PROXIES", value)
    with pytest.raises(InputError, match=message):
        new_client()
