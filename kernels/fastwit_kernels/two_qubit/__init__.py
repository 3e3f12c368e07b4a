"""Kernels for 4 x 4 matrices, several at a time in SIMD lanes."""
