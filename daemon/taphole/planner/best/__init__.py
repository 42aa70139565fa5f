"""The best method: anneal each machine's queue of lots against a compiled model of the horizon.

Importing this package loads Numba, which takes a moment, so only those who plan do it.
"""
