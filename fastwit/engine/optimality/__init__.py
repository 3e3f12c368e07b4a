"""Tells whether a witness is optimal, and how much can be subtracted from it."""
