"""Reads measured expectation values, from Python objects and from files."""
