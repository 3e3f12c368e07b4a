"""Compiled floating-point stages: arrays in, arrays out. Importing a kernel loads Numba."""
