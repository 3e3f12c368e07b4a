"""Decides d x 2, and encloses its μ, by tests at points of the Bloch sphere."""
