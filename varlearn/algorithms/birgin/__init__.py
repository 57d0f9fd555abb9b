"""Low order-value optimization (LOVO) in the constraints: Birgin et al. (2011). Lessons 09 to 11.

    minimize f(x)   subject to   h(x) = 0,   g(x) <= 0,   x in a box,
                    and   q_j(x) <= 0   for at least r of the scenarios j

    lagrangian.py          the augmented Lagrangian L
    augmented.py           Algorithm 3.1, the method of multipliers; residuals.py measures its progress
    index_sets.py          its line 2, in which Algorithms 4.1 and 5.1 differ from it
    fixed_point.py         Algorithm 6.1, a loop round it
    subproblem.py          its line 3, solved locally
    global_subproblem.py   its line 3, solved globally: Algorithms 3.2, 4.2, 5.2 and 6.2
    methods.py             all eight by name, with their options

program.py is the form that these files work on. functions.py and portfolio.py put a caller's problem
into it, and own_rules.py lets a caller replace line 2 or line 5.

An algorithm is a plain generator, and needs no driver:

>>> from varlearn.algorithms.birgin.methods import lovo
>>> from varlearn.core.problem import ScenarioProblem
>>> from varlearn.core.scenarios import Goal, RiskLimits
>>> table = [[0.0, -0.3], [0.0, -0.1], [0.0, 0.4], [0.0, 0.4]]
>>> problem = ScenarioProblem.build(table, level=0.75, goal=Goal.HIGHEST_RETURN)
>>> problem = problem.within(RiskLimits(var=0.04))
>>> *_, last = lovo(problem)
>>> last.x.round(2).tolist(), last.kept.tolist()
([0.6, 0.4], [1, 2, 3])
"""
