"""The version that made a fit, what to cite, and the table of clusters."""

import csv
import io
import json
from dataclasses import replace

import numpy as np
import pytest

import partopt
from partopt.cli import main
from partopt.errors import InputError
from partopt.exports.fit_file import fit_from_bytes, fit_to_bytes
from partopt.exports.formats import export_bytes, file_name
from partopt.maps.view import View
from partopt.text import citation
from partopt.text.wording import methods_paragraph
from tests.analysis.grids import (
    HYPER,
    SIGMA2,
    dense_covariance,
    halves,
    three_particles,
)
from tests.support import ROOT, SAMPLES

FIT = three_particles()


def made_by(version):
    return fit_from_bytes(fit_to_bytes(replace(FIT, fit=replace(FIT.fit, version=version))))


def test_the_command_the_library_a_new_fit_and_the_citation_name_one_version(capsys):
    with pytest.raises(SystemExit, match="0"):
        main(["--version"])
    assert capsys.readouterr().out == f"partopt {partopt.__version__}\n"
    fit = partopt.fit([[1, 1.2, 1.5], [9, 8.7, 8.5]], [[0, 1], [1, 0]], effort="quick")
    assert fit.version == partopt.__version__

    cited = (ROOT / "CITATION.cff").read_text(encoding="utf-8")
    assert f"\nversion: {partopt.__version__}\n" in cited
    for fact in (citation.TITLE, citation.DOI, citation.JOURNAL, *sum(citation.AUTHORS, ())):
        assert fact in cited and fact in citation.BIBTEX


@pytest.mark.parametrize("extension", ["html", "csv", "clusters.csv", "json", "geojson", "svg"])
def test_an_export_names_the_version_that_made_the_fit(extension):
    assert b"0.1.7" in export_bytes(made_by("0.1.7"), extension)


def test_an_older_fit_does_not_take_the_version_that_opens_it():
    old = fit_from_bytes((SAMPLES / "version-3.partopt").read_bytes())
    old = fit_from_bytes(fit_to_bytes(old))
    assert "made with PartOpt (version unknown)." in methods_paragraph(old)
    assert "partopt_version" not in json.loads(export_bytes(old, "json"))
    for wrong in ("", "=1+1", 2, ["1"]):
        with pytest.raises(InputError, match="damaged"):
            made_by(wrong)


def test_the_table_of_clusters_has_each_clusters_interval():
    rows = list(csv.DictReader(io.StringIO(export_bytes(FIT, "clusters.csv", View(1)).decode())))
    sizes = [(row["side"], row["cluster"], row["n_areas"]) for row in rows]
    assert sizes[:3] == [("level", "1", "7"), ("level", "2", "8"), ("level", "3", "1")]
    assert sizes[3:] == [("trend", "1", "8"), ("trend", "2", "8")]
    assert {row["clustering"] for row in rows} == {"Particle 2"}
    assert file_name(FIT, "clusters.csv", View(1)) == "grid-particle-2.clusters.csv"

    # The east's mean level, from the dense posterior, on the paper's scale.
    particle, east = FIT.fit.particles[1], halves() / 8
    covariance = dense_covariance(particle.alpha_labels, FIT.fit.pairs, HYPER.a1, HYPER.a2, 8)
    reach = 1.96 * np.sqrt(SIGMA2 * east @ covariance @ east)
    ends = [float(rows[1][name]) for name in ("level_lower", "level", "level_upper")]
    expected = east @ particle.alpha + np.array([-reach, 0, reach])
    assert np.arcsinh(ends) - np.log(2) == pytest.approx(expected, abs=1e-4)
    assert float(rows[4]["trend_lower"]) < float(rows[4]["trend"]) < float(rows[4]["trend_upper"])
