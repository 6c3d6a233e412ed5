"""Which model to use, in words for someone who is no statistician."""

import math
from collections.abc import Sequence

from lifedist._data.follow_up import plateau
from lifedist._data.sample import Sample
from lifedist._inference.comparison.selection import (
    USUAL,
    Choice,
    can_recommend,
    choose,
    familiarity,
    same_model,
)
from lifedist._inference.estimate import Estimate, is_sound
from lifedist._inference.fitting.notes import SPIKE_SET_ASIDE
from lifedist._models.parser import BASELINES, NAMED, built_in
from lifedist._report.populations import structure_in_words
from lifedist._typing import Floats
from lifedist._wording import listed

_UNREACHED_CEILING = "sets a ceiling on life that the data never reached"


def recommendation(estimates: Sequence[Estimate], by: str, sample: Sample) -> tuple[str, ...]:
    """Sentences that say which model to use, and then why."""
    choice = choose(estimates, by)
    if choice is None:
        return (f"No model can be recommended: {by.upper()} is not defined for any of these fits.",)
    found = list(structure_in_words(choice.chosen, sample))
    levels_off = plateau(sample) and not (found and can_recommend(choice.chosen))
    if levels_off and (share := never_failing(choice.chosen)):
        return (
            f"{_name(choice)} will do within the data. It has {share} of units never fail, which "
            "only a longer watch can confirm.",
        )
    if levels_off:
        return (f"No model here suits the whole life. {_name(choice)} will do within the data.",)
    if len(estimates) == 1 and choice.chosen is choice.leader:
        return ()
    against = _against_leader(choice, by) or _against_larger(choice, estimates)
    own = choice.chosen.notes if is_sound(choice.chosen) else ()
    cautions = (f"{_name(choice)}: {note}" for note in own if note != SPIKE_SET_ASIDE)
    reasons = _unproven(choice), against, _rivals(choice), _unit_dependence(choice)
    lead, endless = " ".join((_advice(choice, by), *found)), "" if found else _endless(choice)
    return tuple(filter(None, (lead, *reasons, endless, *cautions)))


def never_failing(estimate: Estimate, design: Floats | None = None) -> str:
    """The share of units with these covariates that never fail, in words; empty if none."""
    if not estimate.chain.improper:
        return ""
    log_share = float(estimate.given(design)("logsf", math.inf))
    if log_share == -math.inf:
        return ""
    if estimate.coef and design is None:
        return "a share"
    share = 100 * math.exp(log_share)
    return "a tiny share" if share < 0.01 else f"{share:.2f}%" if share > 99 else f"{share:.2g}%"


def catalogue_name(estimate: Estimate) -> str:
    """The catalogue's name for the fitted model, if it has one; a limiting model often does."""
    chain = estimate.chain
    if "(" in chain.label or estimate.fixed:
        for name in (*BASELINES, *NAMED):
            if same_model(estimate, built_in(name)):
                return name
    return f"{chain.label} with {fixed_values(estimate)}" if estimate.fixed else chain.label


def fixed_values(estimate: Estimate) -> str:
    return listed(f"{name} = {value:g}" for name, value in estimate.fixed.items())


def _name(choice: Choice) -> str:
    chain = choice.chosen.chain
    each = " for each cause" * bool(chain.causes and chain.label != chain.name)
    return catalogue_name(choice.chosen) if choice.is_limit else chain.label + each


def _advice(choice: Choice, by: str) -> str:
    name = _name(choice)
    if not can_recommend(choice.chosen):
        ceiling = f" It {_UNREACHED_CEILING}." * is_sound(choice.chosen)
        return (
            f"No sound fit comes close to {name}.{ceiling} Its curve may be used within the range "
            "of the data, but do not interpret its parameters or extrapolate from it."
        )
    if choice.chosen is choice.leader:
        return f"Use {name}: it has the best {by.upper()}."
    if choice.chosen.chain.has_structure and not choice.is_limit:
        return f"Use {name}: the data cannot tell it from the best, and it explains them."
    origin = " It is what one of these models tends to." if choice.is_limit else ""
    kind = "most widely used" if familiarity(choice.chosen) < len(USUAL) else "simplest sound"
    return f"Use {name}: it is the {kind} model that the data cannot tell from the best.{origin}"


def _unproven(choice: Choice) -> str:
    """Which simpler models were passed over because there are too few failures to test them."""
    if not choice.unproven:
        return ""
    failures = choice.chosen.n_events
    return (
        f"{listed(map(catalogue_name, choice.unproven), most=4)} would fix the shape of the "
        f"hazard, which {failures} failure{'s' * (failures != 1)} cannot establish. Too few "
        "failures to reject a model are no evidence for it."
    )


def _against_leader(choice: Choice, by: str) -> str:
    """Why the model with the best criterion was passed over, if it was."""
    leader, chosen = choice.leader, choice.chosen
    lead = chosen.criterion(by) - leader.criterion(by)
    if lead < 0.05 or leader in choice.unproven:
        return ""
    if choice.leader_unfounded and is_sound(leader):
        doubt = "these data do not establish its structure"
        return f"{leader.chain.label} leads it by {lead:.1f} in {by.upper()}, but {doubt}."
    if can_recommend(leader):
        doubt = (
            f"among {choice.candidates} models luck alone can give a lead of {choice.margin:.1f}"
        )
    elif is_sound(leader):
        doubt = f"it {_UNREACHED_CEILING}"
    else:
        fault = "is not identified" if leader.status == "interior" else "lies at a boundary"
        doubt = f"its fit {fault}, so the lead means little"
    ending = f": {_needless(leader.df - chosen.df)}." if leader.df > chosen.df else "."
    return f"{leader.chain.label} leads it by {lead:.1f} in {by.upper()}, but {doubt}{ending}"


def _against_larger(choice: Choice, estimates: Sequence[Estimate]) -> str:
    """How little log-likelihood the models with more parameters gain."""
    chosen = choice.chosen
    larger = [e for e in estimates if e.df > chosen.df and e.status != "unbounded"]
    gain = max((e.loglik for e in larger), default=0.0) - chosen.loglik
    if not larger or gain < -0.005:
        return ""
    if len(larger) == 1:
        who, ending = f"{larger[0].chain.label} gains", _needless(larger[0].df - chosen.df)
    else:
        who, ending = "The larger models gain", "their extra parameters are not earning their keep"
    qualifier = "only" if len(larger) == 1 else "at most"
    amount = f"{qualifier} {gain:.2f}" if gain > 0.005 else "nothing"
    return f"{who} {amount} in log-likelihood: {ending}."


def _needless(extra: int) -> str:
    if extra == 1:
        return "its extra parameter is not earning its keep"
    return f"its {extra} extra parameters are not earning their keep"


def _rivals(choice: Choice) -> str:
    names = [e.chain.label for e in choice.rivals if e is not choice.leader]
    if not names:
        return ""
    return f"{listed(names, most=4)} {'fits' if len(names) == 1 else 'fit'} about as well."


def _endless(choice: Choice) -> str:
    if not (share := never_failing(choice.chosen)):
        return ""
    return f"{_name(choice)} has {share} of units never fail, so its mean life is infinite."


def _unit_dependence(choice: Choice) -> str:
    if choice.chosen.chain.scalable or choice.chosen.chain.spline:
        return ""
    return (
        f"{_name(choice)} has no scale parameter: it would fit differently in another unit of time."
    )
