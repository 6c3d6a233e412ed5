"""Samples, objectives, the search and its verdict: from a Sample to an Estimate."""
