"""Lifetime distributions, exact in both tails, with fits that say when not to trust them."""

from lifedist._api.config import set_threads, show_config
from lifedist._api.distribution import Distribution
from lifedist._api.model import Model, model
from lifedist._errors import ConvergenceError, DataError, LifedistError, ParameterError, SpecError

__all__ = [
    "ConvergenceError",
    "DataError",
    "Distribution",
    "LifedistError",
    "Model",
    "ParameterError",
    "SpecError",
    "model",
    "set_threads",
    "show_config",
]
