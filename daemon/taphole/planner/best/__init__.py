"""The best method: a linear model of the days guides a compiled search over each machine's queue of lots.

Importing its modules loads Numba, which takes a moment, so only those who plan do it.
"""
