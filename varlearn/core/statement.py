"""A polyhedron as cvxpy constraints, for the methods that state their model in cvxpy."""

from typing import Any

import cvxpy as cp

from varlearn.core.polyhedron import Polyhedron


def variable_in(region: Polyhedron) -> tuple[Any, list[Any]]:
    """A variable for x / region.size, and the constraints that keep x in the region."""
    x, (G, h) = cp.Variable(len(region.lower)), region.inequalities()
    return x, [G @ x >= h / region.size] if len(h) else []
