"""Output redirected where the encoding is not UTF-8, and text files on such a machine."""

import ast
import io
import logging
import sys
from dataclasses import replace

import pytest

from partopt.cli import app, main
from partopt.datasets.catalogue import save_dataset
from tests.jobs.conftest import small_town
from tests.support import ROOT, SAMPLES

COMMANDS = [command.callback.__name__.replace("_", "-") for command in app.registered_commands]


@pytest.fixture(params=["cp1252", "ascii"])
def run(request, home, tmp_path, monkeypatch):
    def run(*arguments, then=lambda: None):
        stream = io.TextIOWrapper(io.BytesIO(), request.param, write_through=True)
        with monkeypatch.context() as patch:
            patch.setattr(sys, "stdout", stream)
            patch.setattr(sys, "stderr", stream)
            with pytest.raises(SystemExit) as stop:
                main(list(arguments))
            then()
        return stop.value.code, stream.buffer.getvalue().decode(request.param, "replace")

    monkeypatch.chdir(tmp_path)
    return run


@pytest.mark.parametrize("command", ["", *COMMANDS, "datasets", "datasets add"])
def test_help(run, command):
    code, output = run(*command.split(), "--help")
    assert code == 0 and "Usage" in output and "\\u" not in output


def test_titles_summaries_and_errors(run):
    save_dataset(replace(small_town(), title="Łęczna ρ Київ"))
    code, output = run("datasets")
    assert code == 0 and "czna" in output
    code, output = run("export", str(SAMPLES / "version-1.partopt"), "--out", "Łęczna.json")
    assert code == 0 and "rho" in output and "Wrote Leczna.json" in output
    assert "?" not in output and "\\u" not in output
    code, output = run("export", "Łęczna\udcff.partopt", "--out", "a.csv")
    assert code == 2 and r"Leczna\udcff.partopt cannot be read" in output
    code, output = run("fit", "--out", "a.csv", "--Łęczna")
    assert code == 2 and "Leczna" in output


def test_logs(run):
    def log():
        logging.StreamHandler().handle(logging.makeLogRecord({"msg": "Łęczna: λ ≥ 1"}))

    assert run("--help", then=log)[1].endswith("Leczna: lambda >= 1\n")


def test_what_the_encoding_has_is_left_alone(home, monkeypatch):
    save_dataset(replace(small_town(), title="Łódź ρ Ї"))
    for encoding, shown in (("cp1252", r"Lódz rho \u0407"), ("utf-8", "Łódź ρ Ї")):
        stream = io.TextIOWrapper(io.BytesIO(), encoding, write_through=True)
        monkeypatch.setattr(sys, "stdout", stream)
        with pytest.raises(SystemExit, match="0"):
            main(["datasets"])
        assert shown.encode(encoding) in stream.buffer.getvalue()


def leaves_encoding_to_the_machine(call):
    name = getattr(call.func, "attr", None) or getattr(call.func, "id", None)
    if {keyword.arg for keyword in call.keywords} & {"encoding", None}:
        return False
    if name == "write_text":  # JSON is ASCII
        return not ast.unparse(call.args[0]).startswith("json.dumps(")
    if name == "open":  # the other things that are opened are given a name
        modes = [one.value for one in call.args if isinstance(one, ast.Constant)]
        return not call.args or any("b" not in mode for mode in modes)
    return name == "read_text"


def test_no_text_file_is_left_to_the_machines_encoding():
    paths = [
        path for top in ("partopt", "callbacks", "layouts") for path in (ROOT / top).rglob("*.py")
    ]
    calls = [
        (path.name, node)
        for path in paths
        for node in ast.walk(ast.parse(path.read_bytes()))
        if isinstance(node, ast.Call)
    ]
    assert leaves_encoding_to_the_machine(ast.parse("path.open('w')").body[0].value)
    assert not [(name, call.lineno) for name, call in calls if leaves_encoding_to_the_machine(call)]
