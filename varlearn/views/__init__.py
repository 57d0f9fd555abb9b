"""Plots and widgets. They read results and problems, and run no algorithm of their own."""
