"""Decides whether a matrix is block-positive. planning.py lists the stages and methods in order.

A method takes X = H + εI, the Question and an Effort. It returns a Decision, or None to pass X on.
Floats only guess here. fastwit/engine/__init__.py defines the symbols.
"""
