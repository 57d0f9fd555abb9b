"""Problems for pencil and paper, each drawn from a seed, with its worked solution.

drawing.py     what a problem is made of, and how its numbers are drawn
tex.py         numbers and tables as formulas
risk.py, linear.py, descent.py, constrained.py     a function for each kind of problem
problems.py    the table of the kinds, and the problem that a learner answers
exam.py        a paper for each student, and the solutions
"""
