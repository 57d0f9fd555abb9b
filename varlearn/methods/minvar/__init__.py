"""Minimum VaR: the bounds, the tree and the smoothing of Pang and Leyffer, and a faster search."""
