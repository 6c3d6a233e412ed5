"""Coordinates, starts and Newton's method, for many problems at once."""
