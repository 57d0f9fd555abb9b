"""Minimum VaR and its global bounds: Pang and Leyffer (2004). Lessons 05 and 06.

The VaR of x is the least z that solves the linear program of its CVaR. Writing down that program's
optimality conditions gives a linear program with complementarity constraints, an LPEC:

    minimize z   over x in X, u and q,   subject to   sum_j q_j = 1   and, for each scenario j,

        0 <= u_j,   0 <= p_j / (1 - level) - q_j,   and one of the two is 0,
        0 <= q_j,   0 <= z + u_j - loss_j(x),       and one of the two is 0.

    lpec.py             the point of the LPEC that belongs to a portfolio
    restricted_lp.py    upper bounds, from the linear program on one piece of the LPEC
    nlp.py              upper bounds, from the LPEC as a nonlinear program
    lower_bounds.py     lower bounds, with the linear relaxation of relaxation.py
    branch_and_cut.py   a search on that relaxation, whose solutions also give the upper bounds
    smoothing.py        the smoothing method

An algorithm is a plain generator, and needs no driver:

>>> from varlearn.algorithms.pang.branch_and_cut import branch_and_cut
>>> from varlearn.core.problem import ScenarioProblem
>>> from varlearn.core.scenarios import Goal
>>> table = [[0.02, -0.01], [-0.02, 0.03], [0.01, -0.02]]
>>> problem = ScenarioProblem.build(table, level=0.6, goal=Goal.LEAST_VAR)
>>> *_, last = branch_and_cut(problem)
>>> print(f"{last.best:.4f} {last.bound:.4f}")
-0.0100 -0.0100
"""
