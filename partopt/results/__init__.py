"""The public classes, which add methods to a fit's records.

Maps, tables and file formats are imported where they are used, since they take seconds to load.
"""

# Results that were pickled by earlier releases look for their classes here.
from partopt.results.arrays import Fit
from partopt.results.datasets import DatasetFit

__all__ = ["DatasetFit", "Fit"]
