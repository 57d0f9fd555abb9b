"""Settings for all tests, the notebooks and the docstrings' examples."""

import os

from hypothesis import settings

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the test workers already fill the cores
os.environ["VARLEARN_STATIC"] = "1"  # no progress lines in the output that nbval compares
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")


def pytest_addoption(parser):  # noqa: ANN001, ANN201
    parser.addoption("--edges", type=int, default=100, help="problems in test_edges.py")
    parser.addoption("--toys", type=int, default=200, help="problems for a theorem check")
    parser.addoption("--tables", type=int, default=150, help="damaged tables for the reader")
