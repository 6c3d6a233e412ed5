"""Moments and the other measures of a distribution."""

from lifedist._api.functions import DistributionFunctions, Numbers


class Measures(DistributionFunctions):
    __slots__ = ()

    def median(self) -> Numbers:
        """The B50 life."""
        return self.ppf(0.5)
