"""Sleep, a clock that jumps and Ctrl-C are not crashes. A worker's death still is."""

import subprocess
import sys
import time
from types import SimpleNamespace

import psutil
import pytest

from partopt.jobs import dispatcher, service, store
from partopt.jobs.attempt import Attempt
from partopt.jobs.broker import HEARTBEAT_TIMEOUT, Broker, broker
from partopt.jobs.dispatcher import MAX_CRASHES
from partopt.server import supervisor
from tests.jobs.conftest import take_order

JUMPS = [HEARTBEAT_TIMEOUT + 1, 8 * 3600, -3600]


@pytest.fixture
def clock(home, monkeypatch):
    clock = SimpleNamespace(now=time.time())
    monkeypatch.setattr(Broker, "now", lambda _: clock.now)
    return clock


@pytest.fixture
def fit_id(home):
    return service.submit("simulated-city", {})


def start(worker="laptop"):
    attempt = Attempt(take_order("long"), worker)
    broker().announce(worker, ready=True)
    assert attempt.claim()
    dispatcher.do_round()
    return attempt


def pass_seconds(clock, seconds, meanwhile=lambda: None):
    for _ in range(int(seconds)):
        clock.now += 1
        dispatcher.do_round()
        meanwhile()


@pytest.mark.parametrize("jump", JUMPS)
def test_a_fit_runs_on_through_sleep_and_clock_changes(clock, fit_id, jump):
    attempt = start()
    for _ in range(MAX_CRASHES + 1):
        clock.now += jump
        dispatcher.do_round()  # the server wakes first
        pass_seconds(clock, 2)
        assert "laptop" in broker().workers()
        broker().announce("laptop", ready=True)
        attempt.heartbeat()
    pass_seconds(clock, 2 * HEARTBEAT_TIMEOUT, attempt.heartbeat)
    assert service.status(fit_id).state == "running"
    assert store.pending_record(fit_id).crashes == 0


def test_sleep_may_begin_while_the_heartbeats_are_being_read(clock, fit_id, monkeypatch):
    attempt, read = start(), broker().attempts

    def read_after_sleeping():
        clock.now += 3600
        attempt.heartbeat()
        return read()

    monkeypatch.setattr(broker(), "attempts", read_after_sleeping)
    dispatcher.do_round()
    assert store.pending_record(fit_id).crashes == 0


@pytest.mark.parametrize("jump", [0, *JUMPS])
def test_a_fit_that_keeps_killing_its_worker_is_given_up_all_the_same(clock, fit_id, jump):
    for _ in range(MAX_CRASHES):
        start()
        clock.now += jump
        pass_seconds(clock, HEARTBEAT_TIMEOUT + 2)
    status = service.status(fit_id)
    assert status.state == "failed" and "stopped each of the 3 times" in status.message


def test_a_known_death_counts_at_once_after_a_sleep(clock, fit_id):
    start()
    clock.now += 3600
    broker().mark_dead("laptop")
    assert "attempt 2 of 3" in service.status(fit_id).message


def test_ctrl_c_is_no_crash_where_terminate_kills_outright(fit_id, monkeypatch):
    for _ in range(MAX_CRASHES):
        with subprocess.Popen(
            [sys.executable, "-S", "-c", "input()"], stdin=subprocess.PIPE
        ) as process:
            process.terminate = process.kill
            family = [psutil.Process(process.pid)]
            # Only this child: the test process may have others.
            monkeypatch.setattr("psutil.Process.children", lambda *_, own=family, **__: own)
            start(supervisor.worker_name(process.pid))
            supervisor._end([SimpleNamespace(process=process)])
        supervisor._mark_dead_workers()  # as the next start does
        assert service.status(fit_id).state == "queued"
    assert store.pending_record(fit_id).crashes == 0
