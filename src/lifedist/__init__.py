"""Lifetime distributions, exact in both tails, with fits that say when not to trust them."""
