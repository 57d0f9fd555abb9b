"""Settings for all tests, the notebooks and the docstrings' examples."""

import os

import pytest
from hypothesis import settings

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the test workers already fill the cores
os.environ["VARLEARN_STATIC"] = "1"  # no progress lines in the output that nbval compares

DRAWS = {  # how many random cases a test takes: in the full run, and with --quick
    "examples": (60, 4, "examples for a property test"),
    "edges": (100, 10, "problems in test_edges.py"),
    "toys": (200, 20, "problems for a theorem check"),
    "tables": (150, 10, "damaged tables for the reader"),
}
NOT_QUICK = (
    "solutions/",
    "tests/cli/test_grade",
    "tests/course/",
    "notebooks/",
    "tests/lessons/",
    "tests/views/",
    "tests/papers/",
)


def pytest_addoption(parser: pytest.Parser) -> None:
    parser.addoption("--quick", action="store_true", help="fewer draws, and no slow test")
    for name, (_, _, meaning) in DRAWS.items():
        parser.addoption(f"--{name}", type=int, help=meaning)


def pytest_configure(config: pytest.Config) -> None:
    for name, (full, quick, _) in DRAWS.items():
        if config.getoption(name) is None:
            setattr(config.option, name, quick if config.option.quick else full)
    count = config.option.examples
    settings.register_profile(
        "seeded", derandomize=True, deadline=None, max_examples=count, database=None
    )
    settings.load_profile("seeded")


def pytest_collection_modifyitems(config: pytest.Config, items: list[pytest.Item]) -> None:
    if config.option.quick:
        slow = {i for i in items if i.nodeid.startswith(NOT_QUICK) or i.get_closest_marker("slow")}
        config.hook.pytest_deselected(items=list(slow))
        items[:] = [item for item in items if item not in slow]
