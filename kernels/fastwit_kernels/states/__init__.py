"""Decides states of any order, with one state in each lane."""
