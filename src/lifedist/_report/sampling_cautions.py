"""What weights, clusters, cutoffs and a background mean for any fit."""

from collections.abc import Iterator

import numpy as np

from lifedist._data.sample import Sample
from lifedist._inference.estimate import Estimate
from lifedist._report.table import rounded

_FEW_CLUSTERS = 30
_UNSEEN = 0.2
"""With more of the lives than this past their cutoffs, the model's tail matters."""

NO_HEADLINE = (
    "There are no bounds over all the models, since those need a true likelihood. Each fit has "
    "Wald bounds of its own."
)


def sampling_cautions(estimate: Estimate, sample: Sample) -> Iterator[str]:
    if sample.pseudo_likelihood:
        scale = ", and change with the weights' scale" * (sample.weight is not None)
        yield (
            "With weights or clusters this is no true likelihood. Standard errors are robust "
            "(sandwich) ones. AIC and the other criteria do not allow for that, so they are only "
            f"a rough guide{scale}."
        )
    if sample.cluster is not None and sample.n_clusters < _FEW_CLUSTERS:
        yield f"With only {sample.n_clusters} clusters, robust errors tend to be too small."
    if sample.background is not None:
        yield (
            "The model is of the excess over the background hazard. Its survival and lives are "
            "net: those of a unit that nothing else could end."
        )
    if sample.cutoff is not None:
        yield from _truncation(estimate, sample)


@np.errstate(all="ignore")
def _truncation(estimate: Estimate, sample: Sample) -> Iterator[str]:
    beyond = float(np.min(estimate.given(sample.design)("sf", sample.cutoff)))
    if beyond > 0.999:
        yield (
            "These right-truncated data do not show what share of all lives ends by the cutoffs: "
            "the fit puts nearly all of them later. It describes only the pattern among those "
            "seen, so quote no life or survival from it, even within the range of the data."
        )
    elif beyond > _UNSEEN:
        yield (
            f"The fit puts at least {rounded(100 * beyond, 2)}% of lives beyond the cutoffs, where "
            "none can be seen. Every life and survival depends on that share, which comes from "
            "the model's shape alone."
        )
