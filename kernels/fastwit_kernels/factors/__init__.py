"""Descents on factors by L-BFGS, for one matrix at a time. They only guess.

A row of a complex matrix is held as its real parts and then its imaginary parts, each padded with
zeros to a whole number of lanes. The arrays are of singles or of doubles.
"""
