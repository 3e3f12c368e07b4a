"""Encloses μ, the least expectation in a product state: for one matrix, and for batches."""
