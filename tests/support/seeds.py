"""Seeds for property tests.

They are built from bits. Into integers, Hypothesis mixes constants from whichever modules happen to
be imported, so that the draws would depend on the order of the tests.
"""

from hypothesis import settings
from hypothesis import strategies as st

seeds = st.tuples(*[st.booleans()] * 20).map(lambda bits: sum(b << k for k, b in enumerate(bits)))


def examples(count):
    """So many in a full run, where others take 60. --quick and --examples scale it."""
    return settings(max_examples=max(count * settings().max_examples // 60, 2))
