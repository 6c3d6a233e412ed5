"""The posterior distribution of a model, from priors and a sample."""
