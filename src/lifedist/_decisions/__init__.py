"""Decisions from a distribution or a fit: forecasts, test plans and replacement."""
