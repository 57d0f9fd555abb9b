"""The five papers of the course, one to a folder. Our own faster methods are in `fast/`.

    lim/        minimum CVaR as a linear program, and by nonsmooth methods
    pang/       minimum VaR as a linear program with complementarity constraints
    andreani/   order-value optimization by a quasi-Newton method
    birgin/     augmented Lagrangian methods, for constraints of which only some must hold
    branda/     a cardinality constraint, by regularizing its complementarity formulation

Each algorithm is a generator. It takes a problem, yields a step at a time, and returns why it stopped.
"""
