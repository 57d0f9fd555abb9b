"""The eight algorithms of Birgin et al. by name. Those that end in .2 solve subproblems globally."""

from collections.abc import Callable
from typing import Any

import numpy as np

from varlearn.core.arrays import Vector
from varlearn.core.limits import ReturnProblem
from varlearn.core.steps import Steps, start_at
from varlearn.methods.lovo.fixed_point import until_fixed
from varlearn.methods.lovo.outer import lowest_at, outer_loop
from varlearn.methods.lovo.portfolio import PortfolioProgram, cautious_start, finish
from varlearn.methods.lovo.program import ConstrainedProblem, FunctionProgram, select_lowest
from varlearn.methods.options import options_of


def _algorithm(section: int, globally: bool) -> Callable[..., Steps]:
    @options_of(outer_loop, but="globally")
    def run(
        problem: ConstrainedProblem | ReturnProblem,
        start: Vector | None = None,
        select: Any = select_lowest,
        **options: Any,
    ) -> Steps:
        if isinstance(problem, ReturnProblem):
            program: Any = PortfolioProgram(problem)
            start = cautious_start(problem) if start is None else start
        else:
            program = FunctionProgram(problem)
            start = problem.region.center() if start is None else start
        program.select, x = select, start / program.size
        yield start_at(problem, start)
        options["globally"] = globally
        if section == 6:
            stop, last = yield from until_fixed(program, x, **options)
        else:  # Algorithm 3 knows no order values, so it enforces every scenario
            choice: Any = {3: np.ones_like(lowest_at(program, x)), 4: "always", 5: "outer"}[section]
            stop, last = yield from outer_loop(program, x, choice, **options)
        if isinstance(problem, ReturnProblem):
            return (yield from finish(problem, last, stop))
        return stop

    return run


augmented_lagrangian, lovo, per_iteration, fixed_point = (
    _algorithm(k, False) for k in (3, 4, 5, 6)
)
augmented_lagrangian_global, lovo_global, per_iteration_global, fixed_point_global = (
    _algorithm(k, True) for k in (3, 4, 5, 6)
)
