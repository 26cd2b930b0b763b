"""What to cite: the paper behind the method, and the version of PartOpt that made a fit."""

from partopt.fitting.records import FitRecord

AUTHORS = (
    ("Balocchi", "Cecilia"),
    ("Deshpande", "Sameer K."),
    ("George", "Edward I."),
    ("Jensen", "Shane T."),
)
TITLE = "Crime in Philadelphia: Bayesian Clustering with Particle Optimization"
JOURNAL, YEAR = "Journal of the American Statistical Association", 2023
DOI, ARXIV = "10.1080/01621459.2022.2156348", "1912.00111"

_SURNAMES = [surname for surname, _ in AUTHORS]
CITATION = (
    f"{', '.join(_SURNAMES[:-1])} and {_SURNAMES[-1]} ({YEAR}), {TITLE}, {JOURNAL}, arXiv:{ARXIV}"
)
BIBTEX = f"""\
@article{{{_SURNAMES[0].lower()}{YEAR}crime,
  author = {{{" and ".join(map(", ".join, AUTHORS))}}},
  title = {{{{{TITLE}}}}},
  journal = {{{JOURNAL}}},
  year = {{{YEAR}}},
  doi = {{{DOI}}},
  eprint = {{{ARXIV}}},
  archiveprefix = {{arXiv}}
}}"""


def version_of(fit: FitRecord) -> str:
    return fit.version or "unknown"


def made_with(fit: FitRecord) -> str:
    """The program that made the fit, which may be older than the one that exports it."""
    return f"PartOpt {fit.version or '(version unknown)'}"
