"""Seeds for property tests.

They are built from bits. Into integers, Hypothesis mixes constants from whichever modules happen to
be imported, so that the draws would depend on the order of the tests.
"""

from hypothesis import strategies as st

seeds = st.tuples(*[st.booleans()] * 20).map(lambda bits: sum(b << k for k, b in enumerate(bits)))
