"""Minimum CVaR: Rockafellar and Uryasev's LP, and the methods of Lim, Sherali and Uryasev."""
