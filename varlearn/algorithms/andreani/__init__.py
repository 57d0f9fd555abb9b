"""Order-value optimization: Andreani, Martínez, Salvatierra and Yano. Lessons 07 and 08.

    minimize  f(x) = the p-th smallest of f_1(x), ..., f_m(x)    over a polyhedron X

    descent.py       Algorithm 2.1. Read it first; the files below work out its lines.
    starts.py        line 1: the starting points, and the options
    active_set.py    line 2: the epsilon-active functions, and a quadratic model of each
    subproblem.py    line 3: the search direction
    line_search.py   line 5: the step length
    curvature.py     line 7: the quasi-Newton update

The same code minimizes a VaR, so a problem speaks of portfolios. `problem.losses` are the values of
the f_i, `jacobian` their gradients, `assets` the variables, and `region` is X. `problem.unit` is a
typical change of a value, of which tolerances are shares.

An algorithm is a plain generator, and needs no driver:

>>> from varlearn.algorithms.andreani.starts import order_value_descent
>>> from varlearn.core.problem import ScenarioProblem
>>> from varlearn.core.scenarios import Goal
>>> table = [[0.02, -0.01], [-0.02, 0.03], [0.01, -0.02]]
>>> problem = ScenarioProblem.build(table, level=0.6, goal=Goal.LEAST_VAR)
>>> *_, last = order_value_descent(problem, start=problem.as_start([0.9, 0.1]))
>>> last.x.round(3).tolist()
[1.0, 0.0]
"""
