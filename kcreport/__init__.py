"""Analyse, link and report key comparisons. The public names are those in `__all__`."""

from typing import TYPE_CHECKING, Any

from kcreport.version import __version__

if TYPE_CHECKING:
    from kcreport.api import (
        Analysis,
        Comparison,
        InputError,
        Linked,
        analyse,
        link,
        load,
        read_results,
        render,
    )

__all__ = [
    "Analysis",
    "Comparison",
    "InputError",
    "Linked",
    "__version__",
    "analyse",
    "link",
    "load",
    "read_results",
    "render",
]


def __getattr__(name: str) -> Any:
    """Import the API on first use, because it needs pandas and the command line does not."""
    if name not in __all__:
        raise AttributeError(f"module 'kcreport' has no attribute '{name}'")
    from kcreport import api

    return getattr(api, name)
