"""A cardinality constraint: Branda, Bucher, Červinka and Schwartz (2018). Lessons 12 and 13.

At most k of the x_i may differ from 0. With a continuous y_i that is 1 only where x_i is 0, that
becomes a problem with complementarity constraints:

    minimize f(x)   subject to   x in X,   sum_i y_i >= n - k,   0 <= y_i <= 1,   x_i y_i = 0

    reformulation.py    this problem, and NLP(t), in which x_i y_i = 0 is relaxed by t
    regularization.py   the methods of Scholtes and of Kanzow and Schwartz, which let t fall to 0
    subproblem.py       their line 2, which solves NLP(t); support.py is their line 5
    stationarity.py     S- and M-stationarity
    risk.py             the objectives: VaR and CVaR from a mean and a covariance
    mixed_integer.py    the formulation with binary variables

As in the paper, Q is the covariance, which the lessons call Sigma.

An algorithm is a plain generator, and needs no driver:

>>> from varlearn.algorithms.branda.regularization import regularize
>>> from varlearn.algorithms.branda.risk import MomentProblem
>>> covariance = [[1, 0, 0], [0, 3, 0], [0, 0, 9]]
>>> problem = MomentProblem.build([0, 0, 0], covariance, 2, "variance", 0.95, None, 1e-6)
>>> *_, last = regularize(problem)
>>> last.x.round(3).tolist()
[0.75, 0.25, 0.0]
"""
