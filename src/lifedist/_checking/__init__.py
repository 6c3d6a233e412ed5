"""A manuscript's printed formulas and figures, checked. Start at `review`."""
