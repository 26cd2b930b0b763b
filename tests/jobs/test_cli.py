import csv
import json
import subprocess
import sys
from dataclasses import asdict, fields

import pytest

from partopt.cli import main
from partopt.exports.fit_file import fit_from_bytes
from partopt.fitting.settings import Settings
from partopt.model.types import PUBLISHED_HYPER


@pytest.fixture
def run(town, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def run(line):
        with pytest.raises(SystemExit) as stop:
            main(line.split())
        output = capsys.readouterr()
        assert all(text.endswith("\n") for text in output if text)
        return stop.value.code, output

    return run


def test_every_setting_has_a_flag(run, tmp_path):
    code, output = run(
        "fit small-town --out new/fit.partopt --rho 0.5 --eta 2 --lambda 10 --particles 3 "
        "--hyper 1,20,0.5,2,5,0.1 --prior border --kappa 1 --shared-partition --level-detail 2 "
        "--trend-detail 0.5 --likelihood poisson --effort quick --seed 7 --periods 2016 2020 "
        "--neighbours rook --period-effects --drift --degree 2 --search paper"
    )
    assert code == 0, output.err
    result = fit_from_bytes((tmp_path / "new" / "fit.partopt").read_bytes())
    assert f"{len(result.fit.particles)} particles" in output.out and "100%" in output.err
    for field in fields(Settings):
        assert getattr(result.fit.settings, field.name) != field.default, field.name
    assert (result.scope.periods, result.scope.neighbours) == (("2016", "2020"), "rook")


def test_a_saved_fit_exports_as_the_fit_itself_did(run, tmp_path):
    run("fit small-town --effort quick --hyper published --out a.partopt --out a.JSON --out a.csv")
    assert run("export a.partopt --out b.json")[0] == 0
    assert run("export a.partopt --out b.csv --particle 2")[0] == 0
    assert run("export a.partopt --out c.csv --clusters")[0] == 0
    assert (tmp_path / "c.csv").read_text("utf-8-sig").startswith("side,cluster,")
    assert (tmp_path / "a.JSON").read_bytes() == (tmp_path / "b.json").read_bytes()
    assert json.loads((tmp_path / "b.json").read_text())["hyper"] == asdict(PUBLISHED_HYPER)
    best, second = ((tmp_path / name).read_text().splitlines() for name in ("a.csv", "b.csv"))
    assert len(list(csv.DictReader(best))) == 16
    assert best != second


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("fit small-town --out a.csv --rho 1.5", "--rho must be a number from 0 to 0.999; got 1.5"),
        ("fit small-town --out a.csv --lambda nan", "--lambda must be"),
        ("fit small-town --out a.csv --particles 0", "--particles must be a whole number from 1"),
        ("fit small-town --out a.csv --particles many", "--particles"),
        ("fit small-town --out a.csv --prior flat", "ewens, uniform, border"),
        ("fit small-town --out a.csv --hyper 1,2", "six numbers"),
        ("fit small-town --out a.csv --hyper 0,1,1,1,1,1", "a1 in --hyper must be"),
        ("fit small-town --out a.csv --periods 2019 2020", "at least 3 periods"),
        ("fit small-town --out a.csv --out a.docx", "one of png"),
        ("fit small-town --out home/datasets/small-town.dataset/a.csv", "cannot be written"),
        ("fit small-town", "--out"),
        ("fit atlantis --out a.csv", "no dataset called 'atlantis'"),
        ("fit --out a.csv", "either a dataset"),
        ("export nothing.partopt --out a.csv", "cannot be read"),
        ("export home/datasets/small-town.dataset --out a.csv", "not a PartOpt fit"),
    ],
)
def test_bad_input_exits_2_with_the_reason(run, tmp_path, line, message):
    code, output = run(line)
    assert code == 2
    assert message in output.err
    assert not (tmp_path / "a.csv").exists()


def test_the_command_starts_without_the_heavy_libraries():
    code = "import sys, partopt.cli; print(*{'numba', 'pandas', 'flask', 'scipy'} & {*sys.modules})"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == ""


def test_rho_and_the_hyperparameters_can_be_learned(run, tmp_path):
    code, output = run(
        "fit small-town --effort quick --rho learned --hyper learned --out a.partopt"
    )
    assert code == 0, output.err
    fit = fit_from_bytes((tmp_path / "a.partopt").read_bytes()).fit
    assert (fit.settings.rho, fit.settings.hyper) == ("learned", "learned")
    code, output = run("fit small-town --rho high --out a.csv")
    assert code == 2 and "got 'high'. It may also be \"learned\"." in output.err
