"""A sweep's runs as a table."""

from collections.abc import Sequence

from partopt.analysis.comparison.sweep import varied_settings
from partopt.fitting.dataset_fit import DatasetFitRecord
from partopt.fitting.settings import ALL_SETTINGS
from partopt.text.contrasts import Table
from partopt.text.wording import described_settings


def sweep_table(runs: Sequence[DatasetFitRecord]) -> Table:
    """A row for each run: the settings that vary, and its best particle's numbers of clusters."""
    varied = [ALL_SETTINGS[name].title for name in varied_settings(runs)]
    table: Table = [("Run", *varied, "Level clusters", "Trend clusters")]
    for number, run in enumerate(runs, 1):
        values, best = [described_settings(run)[name] for name in varied], run.fit.particles[0]
        table.append((str(number), *values, str(best.n_alpha_clusters), str(best.n_beta_clusters)))
    return table
