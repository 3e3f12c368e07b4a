"""Kernels for larger matrices, one at a time. The SIMD lanes hold several tests of it."""
