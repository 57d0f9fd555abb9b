"""Minimum CVaR by nonsmooth optimization: Lim, Sherali and Uryasev (2010). Lessons 02 to 03b.

    minimize  F(x, z) = z + sum_j p_j max(loss_j(x) - z, 0) / (1 - level)    over x in X and z

F is the auxiliary function of Rockafellar and Uryasev. Its minimum over z is the CVaR of x.

    lp.py            the same problem as a linear program; dual.py reads its multipliers
    auxiliary.py     F, its index sets and its subgradients; projection.py projects on X
    subgradient.py   the projected subgradient method, with which the paper's methods compete
    phase_one.py     Phase I: descent as if F were smooth, along one of directions.py
    phase_two.py     Phase II: the variable target value method, with target.py and cuts.py
    phase_three.py   Phase III: the simplex method, from a crash basis
    phases.py        the three phases, one after another
    bundle.py        the proximal bundle method

An algorithm is a plain generator, and needs no driver:

>>> from varlearn.algorithms.lim.phases import three_phase
>>> from varlearn.core.problem import ScenarioProblem
>>> problem = ScenarioProblem.build([[0.02, -0.01], [-0.02, 0.03]], level=0.5)
>>> *_, last = three_phase(problem, smooth_steps=5, target_steps=5)
>>> last.x.round(3).tolist(), last.quantities()[0].meaning
([0.5, 0.5], 'CVaR at 0.5')
"""
