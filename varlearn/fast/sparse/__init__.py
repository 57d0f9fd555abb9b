"""The proven best portfolio of at most k assets: branch-and-bound on the perspective relaxation.

Read perspective.py and then search.py, with lesson 13 beside them. The search gets its diagonal from
diagonal.py, and its portfolios from swaps.py.
"""
