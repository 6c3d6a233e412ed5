"""Fits, their bounds and tests, and comparisons between them."""
