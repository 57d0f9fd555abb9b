"""cvxpy, imported at its first use. That takes a second, and most runs never need it."""

import sys
from importlib import import_module
from typing import TYPE_CHECKING

from varlearn.core import clock


class _Cvxpy:
    def __getattr__(self, name: str) -> object:
        if name.startswith("__"):  # tools that inspect a module ask for these
            raise AttributeError(name)
        if "cvxpy" not in sys.modules:
            with clock.paused():
                import_module("cvxpy")
        return getattr(import_module("cvxpy"), name)


if TYPE_CHECKING:
    import cvxpy as cp
else:
    cp = _Cvxpy()

__all__ = ["cp"]
