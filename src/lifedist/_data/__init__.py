"""Lifetimes and covariates in one form, and what they show with no model."""
