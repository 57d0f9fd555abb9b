"""A fund's rules, laid round the methods.

rules.py       the rules, read from a caller's constraints
problems.py    a problem with those rules, a benchmark and the cost of trades
in_parts.py    turnover, gross and the cost of trades: any method runs on the parts of the weights
positions.py   max_assets and min_position: which portfolios are left, and what to say if none is
tree.py        those two rules with CVaR, by branch-and-bound
mixed.py       those two rules with VaR, by the mixed-integer model
moments.py     turnover and gross for the risk of a mean and a covariance
"""
