"""Minimum VaR, and the best return within a VaR limit: a good portfolio first, and then a proof.

minimum.py, limit.py, two_limits.py   the methods, for each of the three problems
scenario_lp.py     the LP in which some scenarios may exceed the VaR, and the others may not
local_search.py    better portfolios, by exchanging those scenarios; multistart.py looks further
subsystems.py      a proof by branching on infeasible subsystems, which separation.py finds
simplices.py       a proof by simplicial branch-and-bound, with the bound of loss_probability.py
rising_bound.py    that search at ever higher values, so that the bound rises with the time given
schedule.py        how the searches take turns
big_m.py           the mixed-integer model, with which they are compared
around_papers.py   a fast way to Pang and Leyffer's start, and our last step for Birgin's methods
"""
