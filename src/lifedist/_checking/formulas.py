"""The checks of the formulas, and which of them is to blame when they disagree."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from lifedist._checking.agreement import Agreement, agreement, mirrors
from lifedist._checking.distribution import PrintedDistribution
from lifedist._checking.findings import Outcomes, assigned
from lifedist._checking.manuscript import FORMULAS, Manuscript, PrintedModel, floats
from lifedist._checking.trials import (
    LARGE,
    MODERATE,
    POSITIVE,
    WIDE,
    Params,
    domain_in_words,
    is_within,
)
from lifedist._checking.validity import (
    Fault,
    ends_by_itself,
    fault_at,
    first_fault,
    other_support,
    reaches_both_ends,
)
from lifedist._models.chain import Chain
from lifedist._models.frozen import FrozenModel
from lifedist._models.parser import built_in
from lifedist._models.registry import BASELINES, NAMED
from lifedist._wording import listed

_STAND_INS = ("pdf", "sf", "quantile", "hazard")
"""For a faulty CDF, those that a slip is least likely to leave valid coming first."""
_POSITIVE_TIMES = 0.0, math.inf

GivesFits = Callable[[Chain | None], bool]


@dataclass(frozen=True)
class Reference:
    """The distribution that the manuscript means, as far as that can be told."""

    dist: PrintedDistribution
    trials: Sequence[Params]
    """Parameters at which it is valid."""
    is_certain: bool
    """If not, a printed figure that it does not give is no fault of that figure's."""
    is_always_valid: bool = True

    @cached_property
    def chain(self) -> Chain | None:
        """The catalogue's, whose limits are known, if the manuscript only restates it."""
        return (_restated(self.dist, self.trials) or self.dist.chain) if self.trials else None

    def is_valid_at(self, params: Params) -> bool:
        return self.is_always_valid or not fault_at(self.dist, params)


@dataclass(frozen=True)
class _Candidate:
    reference: Reference
    others: dict[str, Agreement]
    gives_fits: bool = False

    @property
    def supporters(self) -> list[str]:
        return [kind for kind, own in self.others.items() if own.agrees]

    @property
    def votes(self) -> int:
        return len(self.supporters) + self.gives_fits


def check_formulas(manuscript: Manuscript, gives_fits: GivesFits, outcomes: Outcomes) -> Reference:
    model = manuscript.definition
    cdf = _on_its_support(model)
    printed = (floats(row.estimates) for _, row in manuscript.own_fits)
    usable = [p for p in printed if p.keys() == {*cdf.names} and is_within(p, model.bounds)]
    fault = first_fault(cdf, usable)
    some = _trials(cdf)
    if fault and _has_moving_end(cdf, fault):
        return _with_moving_end(cdf, fault, some, outcomes)
    valid = [params for params in some if not (fault and fault_at(cdf, params))]
    chosen = own = _compared(Reference(cdf, valid, not fault, not fault))
    doubted = [kind for kind, found in own.others.items() if fault or found.agrees is False]
    # No rival could have more on its side than the CDF has.
    doubted = doubted if fault or len(doubted) > len(own.supporters) else []
    rivals = list[_Candidate]()
    for dist in (replace(cdf, kind=kind) for kind in _STAND_INS if kind in doubted):
        # One that agrees with a rival is the same distribution again.
        if not any(dist.kind in rival.supporters for rival in rivals) and _is_valid(dist):
            rivals.append(_compared(Reference(dist, some, True)))
    if rivals:
        own, *rivals = (
            replace(c, gives_fits=gives_fits(c.reference.chain)) for c in (own, *rivals)
        )
        best = max(rivals, key=lambda candidate: candidate.votes)
        chosen = best if fault or best.votes > own.votes else own
        # Most slips leave a hazard or a quantile function valid, so that says little for them.
        is_strong = any(rival.reference.dist.kind in ("pdf", "sf") for rival in rivals)
        is_certain = bool(chosen.votes) or is_strong != (chosen is own)
    else:
        is_certain = not fault or bool(valid and own.supporters)
    reference = replace(chosen.reference, is_certain=is_certain)

    if fault:
        _report_fault(cdf, fault, reference.dist, outcomes)
    elif chosen is not own:
        _report_outvoted(chosen, outcomes)
    elif any(reaches_both_ends(cdf, params) for params in some):
        how = " (inferred, since none is given)" * (
            cdf.support != (model.support or _POSITIVE_TIMES)
        )
        outcomes.accept(
            "cdf",
            f"The CDF rises from 0 to 1 on {_support_in_words(cdf)}{how} at all the parameters "
            f"tried{_domain(cdf)}.",
        )
    else:
        outcomes.skip("cdf", "No fault was found in the CDF, but its limits could not be reached.")
    for kind, found in chosen.others.items():
        if kind == "cdf":
            continue
        if fault and not found.agrees and mirrors(cdf, kind, some):
            outcomes.skip(kind, f"The {FORMULAS[kind]} follows from the CDF, and shares its fault.")
        else:
            _report(kind, found, reference, bool(fault), outcomes)
    if chosen is not own:
        kind = reference.dist.kind
        outcomes.accept(kind, f"The {FORMULAS[kind]} is that of a distribution.")
    return reference


def _on_its_support(model: PrintedModel) -> PrintedDistribution:
    cdf = PrintedDistribution(model, "cdf", model.support or _POSITIVE_TIMES)
    if model.support or not any(fault_at(cdf, params) for params in cdf.trials(MODERATE, 2)):
        return cdf
    support = other_support(cdf)
    return replace(cdf, support=support) if support and not _is_meant_for_all_times(cdf) else cdf


def _is_meant_for_all_times(cdf: PrintedDistribution) -> bool:
    """If another formula holds for all positive times, then the CDF only happens to on fewer."""
    kinds = (kind for kind in _STAND_INS[:3] if kind in cdf.model.formulas)
    return any(_is_valid(replace(cdf, kind=kind)) for kind in kinds)


def _has_moving_end(cdf: PrintedDistribution, fault: Fault) -> bool:
    if cdf.model.support or "value" in fault.evidence:
        return False
    return ends_by_itself(cdf, fault.params) and not _is_meant_for_all_times(cdf)


def _with_moving_end(
    cdf: PrintedDistribution, fault: Fault, trials: list[Params], outcomes: Outcomes
) -> Reference:
    outcomes.skip(
        "cdf",
        f"With {assigned(fault.params)}, the CDF rises from 0 to 1 on only some of the positive "
        f"times, and {fault.words}. It is sound only if the manuscript gives such a support.",
    )
    # With no trials it has no chain: the kernel would be asked for times beyond the end.
    reference = Reference(cdf, (), is_certain=False, is_always_valid=False)
    for kind in (kind for kind in cdf.model.formulas if kind != "cdf"):
        unknown = Agreement(None, "the ends of its integral are not known")
        found = unknown if kind == "mean" else agreement(cdf, kind, trials)
        _report(kind, found, reference, False, outcomes)
    return reference


def _restated(dist: PrintedDistribution, trials: Sequence[Params]) -> Chain | None:
    """The built-in model of this name, if it has the same parameters, domain and values."""
    name = dist.model.name.lower()
    if name not in BASELINES | NAMED:
        return None
    chain = built_in(name)
    ranges = {p.name: (p.domain.low, p.domain.high) for p in chain.parameters}
    if ranges != {own: dist.model.bounds.get(own, POSITIVE) for own in dist.names}:
        return None
    gaps = [
        FrozenModel(chain, tuple(params[own] for own in chain.names))("cdf", float(point.x))
        - float(point.cdf)
        for params in trials[:6]
        for point in dist.points(params)
    ]
    return chain if gaps and all(abs(gap) < 1e-9 for gap in gaps) else None


def _trials(dist: PrintedDistribution) -> list[Params]:
    moderate = dist.trials(MODERATE, 5)
    return [*moderate[:3], *dist.trials(LARGE, 2), *moderate[3:], *dist.trials(WIDE, 2)]


def _is_valid(dist: PrintedDistribution) -> bool:
    if dist.is_explicit:
        return not first_fault(dist) and reaches_both_ends(dist, _trials(dist)[0])
    return dist.compiled(validate=True) is not None


def _compared(reference: Reference) -> _Candidate:
    dist = reference.dist
    kinds = (kind for kind in dist.model.formulas if kind != dist.kind)
    return _Candidate(reference, {kind: agreement(dist, kind, reference.trials) for kind in kinds})


def _support_in_words(dist: PrintedDistribution) -> str:
    start, end = (own if isinstance(own, str) else f"{own:g}" for own in dist.support)
    return f"x > {start}" if dist.support[1] == math.inf else f"{start} < x < {end}"


def _domain(dist: PrintedDistribution) -> str:
    return f", within {domain_in_words(dist.names, dist.model.bounds)}" if dist.names else ""


def _report_fault(
    cdf: PrintedDistribution, fault: Fault, used: PrintedDistribution, outcomes: Outcomes
) -> None:
    params = {name: fault.params[name] for name in cdf.names}
    where = f"With {assigned(params, 10)}, " if params else "As printed, "
    domain = f" The domain checked is {domain_in_words(cdf.names, cdf.model.bounds)}."
    instead = f" The other checks use the printed {FORMULAS[used.kind]}, which is valid."
    outcomes.find(
        "cdf",
        f"The printed CDF is not a distribution function on {_support_in_words(cdf)}. {where}"
        f"{fault.words}.{domain * bool(params)}{instead * (used.kind != 'cdf')}",
        params=params,
        **fault.evidence,
    )


def _report_outvoted(chosen: _Candidate, outcomes: Outcomes) -> None:
    kinds = chosen.reference.dist.kind, *chosen.supporters
    allies = listed([*(FORMULAS[kind] for kind in kinds), *["fitted figures"] * chosen.gives_fits])
    found = chosen.others["cdf"]
    words = f"The printed {allies} agree with each other, but not with the CDF."
    if found.agrees is False:
        outcomes.find(
            "cdf", f"{words} {found.words} The other checks follow them.", **found.evidence
        )
    else:
        outcomes.skip("cdf", f"{words} No witness of that could be confirmed.")


def _report(
    kind: str, found: Agreement, reference: Reference, has_fault: bool, outcomes: Outcomes
) -> None:
    dist = reference.dist
    subject, base = f"The printed {FORMULAS[kind]}", FORMULAS[dist.kind]
    if found.agrees:
        outcomes.accept(kind, f"{subject} agrees with the {base} {found.words}.", **found.evidence)
    elif has_fault and not reference.is_certain:
        outcomes.skip(kind, f"{subject} has no sound formula to be compared with.")
    elif found.agrees is None:
        outcomes.skip(kind, f"{subject} could not be judged: {found.words}.")
    else:
        names = dist.model.formulas[kind].names
        extra = [n for n in names if n in dist.model.parameters and n not in dist.names]
        hint = f" It has {listed(extra)}, which the {base} lacks." if extra else ""
        message = f"{subject} does not agree with the {base}. {found.words}{hint}"
        outcomes.find(kind, message, **found.evidence)
