"""The built-in models, as data."""
