"""A batch that can be read rounded or exactly, and its pieces."""
