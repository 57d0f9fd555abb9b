"""Notice that a claim was handed a NaN. pandas returns one without a warning, and NaN < 1 is False."""

import math
import sys
from collections.abc import Callable
from types import FrameType

__all__: list[str] = []  # it serves the search; a lesson imports nothing from here


def call_and_watch(claim: Callable[[object], object], toy: object) -> tuple[object, bool]:
    """The claim's answer, and whether a function that the claim itself called returned NaN."""
    here = sys._getframe()
    met_a_nan = False

    def on_an_event(frame: FrameType, event: str, value: object) -> None:
        nonlocal met_a_nan
        if event == "return" and isinstance(value, float) and math.isnan(value):
            met_a_nan |= frame.f_back is not None and frame.f_back.f_back is here

    # A profile function sees each return. Unlike a trace function, it leaves a debugger alone.
    earlier = sys.getprofile()
    sys.setprofile(on_an_event)
    try:
        answer = claim(toy)
    finally:
        sys.setprofile(earlier if callable(earlier) else None)  # cProfile's cannot be put back
    return answer, met_a_nan
