"""Settings for all tests, the notebooks and the docstrings' examples."""

import os

from hypothesis import settings

os.environ["VARLEARN_STATIC"] = "1"  # no progress lines in the output that nbval compares
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")
