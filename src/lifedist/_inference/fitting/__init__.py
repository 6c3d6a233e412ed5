"""From samples to Estimates: the search and its verdict."""
