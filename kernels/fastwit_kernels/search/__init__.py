"""Searches for a vector with a negative expectation, with one matrix or one start in each lane."""
