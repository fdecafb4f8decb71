"""Observer agreement statistics, cross-validated against R and published tables."""

import importlib
import importlib.util
from typing import TYPE_CHECKING, Any

from pyagree._version import __version__ as __version__

if TYPE_CHECKING:
    from pyagree._api import *  # noqa: F403
else:
    # The public names load when one is first used, so the command line loads only what it needs.

    def __getattr__(name: str) -> Any:
        if name.isidentifier() and importlib.util.find_spec(f"{__name__}.{name}"):
            return importlib.import_module(f"{__name__}.{name}")
        if name == "__all__" or not name.startswith("_"):
            api = importlib.import_module("pyagree._api")
            globals().update({x: getattr(api, x) for x in ("__all__", *api.__all__)})
        if name not in globals():
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return globals()[name]

    def __dir__() -> list[str]:
        return sorted(__getattr__("__all__"))
