"""Turns what callers pass into validated batches."""
