"""Proofs of optimality that need no trust in a solver. docs/certificates.md has their format.

checker.py      checks one, with the standard library alone. It is all that a sceptic must read.
certificate.py  makes one for a result, from:
statement.py        the problem in exact numbers
elastic.py          the LPs that find multipliers, and a portfolio that has room to spare
reasons.py          those multipliers in exact numbers, and the tree for a VaR
portfolio.py        the portfolio in exact numbers
exact.py            fractions for floats, and back
"""
