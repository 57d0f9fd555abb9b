"""What the tests can do without."""

from importlib.metadata import version

import pytest

HAS_SCIP = tuple(map(int, version("cvxpy").split(".")[:2])) >= (1, 8)
needs_scip = pytest.mark.skipif(not HAS_SCIP, reason="method 'scip' needs cvxpy 1.8")
