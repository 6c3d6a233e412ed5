"""Moments, by series and by quadrature, and the measures that are built on them."""
