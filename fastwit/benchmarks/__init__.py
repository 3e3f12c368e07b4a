"""Seeded workloads, and the timing and scoring of checkers on them."""
