"""Draws random matrices, and guides the chains of volumes. Nothing here decides."""
