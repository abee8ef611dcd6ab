"""Designs, plain reference computations and helpers that the tests share."""
