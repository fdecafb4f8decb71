"""The register of public analyses."""

import functools
import inspect
import secrets
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ParamSpec, TypeVar

P = ParamSpec("P")
R = TypeVar("R")


@dataclass(frozen=True)
class Analysis:
    """A public statistic: its name as users call it, the function, and its published source."""

    name: str
    function: Callable[..., Any]
    source: str


ANALYSES: dict[str, Analysis] = {}


def analysis(source: str) -> Callable[[Callable[P, R]], Callable[P, R]]:
    """Register a function as a public analysis, defined in `source`.

    A `seed` argument left at None is replaced by a fresh integer, so that every random result
    can report the seed that repeats it.
    """

    def register(function: Callable[P, R]) -> Callable[P, R]:
        signature = inspect.signature(function)

        @functools.wraps(function)
        def run(*args: P.args, **kwargs: P.kwargs) -> R:
            if "seed" not in signature.parameters:
                return function(*args, **kwargs)
            bound = signature.bind(*args, **kwargs)
            bound.apply_defaults()
            if bound.arguments["seed"] is None:
                bound.arguments["seed"] = secrets.randbits(31)
            return function(*bound.args, **bound.kwargs)

        name = _public_name(function)
        ANALYSES[name] = Analysis(name, run, source)
        return run

    return register


def _public_name(function: Callable[..., Any]) -> str:
    """`pa.cohen_kappa` for the engine, `irr.kappa2` for the mirror."""
    parts = function.__module__.split(".")
    prefix = parts[2] if parts[:2] == ["pyagree", "r"] else "pa"
    return f"{prefix}.{function.__name__}"
