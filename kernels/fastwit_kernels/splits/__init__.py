"""Proves X = P + Σ L(Q), by a descent and a test of its remainder. One matrix in each lane."""
