"""Panel models with interactive fixed effects."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from factorpanel.errors import FactorPanelError, FactorPanelWarning

if TYPE_CHECKING:
    from factorpanel.api import fit, select_factors, specification_test
    from factorpanel.data.readers import read_table
    from factorpanel.options import BiasCorrection, Options
    from factorpanel.report.estimates import table
    from factorpanel.results import Fit, Selection
    from factorpanel.statistic import SpecificationTest

__version__ = "0.1.0"
__all__ = [
    "BiasCorrection",
    "FactorPanelError",
    "FactorPanelWarning",
    "Fit",
    "Options",
    "Selection",
    "SpecificationTest",
    "fit",
    "read_table",
    "select_factors",
    "specification_test",
    "table",
]

# Loaded on first use, so that `factorpanel --help` and the workflow's small jobs start fast.
_HOMES = {
    "BiasCorrection": "options",
    "Fit": "results",
    "Options": "options",
    "Selection": "results",
    "SpecificationTest": "statistic",
    "fit": "api",
    "read_table": "data.readers",
    "select_factors": "api",
    "specification_test": "api",
    "table": "report.estimates",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'factorpanel' has no attribute {name!r}")
    return getattr(import_module(f"factorpanel.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
