"""Matrices of any order, one in each SIMD lane: storage, loading, products and positivity."""
