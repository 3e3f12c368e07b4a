"""Exact decisions in gmpy2 integers. Nothing here imports Numba."""
