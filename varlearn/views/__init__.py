"""Plots and widgets. They read results and problems. One panel solves a problem, to draw its minimum."""
