"""Minimum CVaR by a small LP on the scenarios near the VaR, and the best return within a CVaR limit.

Begin with band.py for the first, and with limit.py for the second. Lesson 04 explains both.
"""
