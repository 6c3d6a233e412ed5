"""The table that ranks several fits."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from lifedist._inference.estimate import Estimate
from lifedist._inference.selection import Choice, choose, is_sound
from lifedist._report.table import Column, Table

_KEY = {
    "boundary": "boundary: the best fit is at an edge of the model, so some parameters are void.",
    "unbounded": "unbounded: the likelihood has no maximum, so the model cannot be ranked.",
    "not identified": "not identified: very different parameters fit equally well.",
}


def ranking_table(
    estimates: Sequence[Estimate], ks: Sequence[float], failures: Mapping[str, str], by: str
) -> Table:
    best = estimates[0].criterion(by)
    rows: list[tuple[Any, ...]] = [
        (e.chain.name, e.df, e.loglik, e.criterion(by), e.criterion(by) - best, d, verdict(e))
        for e, d in zip(estimates, ks, strict=True)
    ]
    columns = (
        Column("model"),
        Column("k", "d"),
        Column("loglik", ".2f"),
        Column(by.upper(), ".2f"),
        Column("diff", ".2f"),
        Column("KS", ".3f"),
        Column("verdict"),
    )
    key = [words for term, words in _KEY.items() if any(term in row[-1] for row in rows)]
    rows += [(name, None, math.nan, math.nan, math.nan, math.nan, "failed") for name in failures]
    return Table(
        columns, tuple(rows), notes=(*recommendation(estimates, by), *key, *failures.values())
    )


def verdict(estimate: Estimate) -> str:
    limit = f", tends to {estimate.limit.chain.name}" if estimate.limit else ""
    return estimate.status + limit + (", not identified" if estimate.unidentified else "")


def recommendation(estimates: Sequence[Estimate], by: str) -> tuple[str, ...]:
    """Plain-words advice: which model to use, and then why."""
    choice = choose(estimates, by)
    if choice is None:
        return (f"No model can be recommended: none has a {by.upper()} for these data.",)
    if len(estimates) == 1 and choice.chosen is choice.leader:
        return ()
    return tuple(filter(None, (_advice(choice, by), _against_leader(choice, by), _rivals(choice))))


def _advice(choice: Choice, by: str) -> str:
    chosen, name = choice.chosen, choice.chosen.chain.name
    if not is_sound(chosen):
        return (
            f"No sound fit comes close to {name}. Its curve may be used within the range of the "
            "data, but do not interpret its parameters or extrapolate from it."
        )
    if chosen is choice.leader:
        return f"Use {name}: it has the best {by.upper()}, and no simpler model does as well."
    return f"Use {name}: it is the simplest sound fit that the data cannot tell from the best."


def _against_leader(choice: Choice, by: str) -> str:
    leader, chosen = choice.leader, choice.chosen
    if leader is chosen:
        return ""
    if leader.limit and leader.limit.chain.name == chosen.chain.name:
        return f"{leader.chain.name} ranks first only by turning into {chosen.chain.name}."
    lead, extra = chosen.criterion(by) - leader.criterion(by), leader.df - chosen.df
    if lead <= 0:
        return f"{chosen.chain.name} is what one of these models tends to, and beats them all."
    if not is_sound(leader):
        fault = "is not identified" if leader.status == "interior" else "lies at a boundary"
        doubt = f"but its fit {fault}, where so small a lead means little"
    else:
        doubt = f"but luck alone can give a lead of {choice.margin:.1f} here"
    idle = f"{extra} extra parameters are not earning their"
    idle = "extra parameter is not earning its" if extra == 1 else idle
    ending = f": its {idle} keep." if extra > 0 else "."
    return f"{leader.chain.name} leads it by {lead:.1f} in {by.upper()}, {doubt}{ending}"


def _rivals(choice: Choice) -> str:
    names = [e.chain.name for e in choice.rivals if e is not choice.leader]
    if not names:
        return ""
    shown = names if len(names) <= 4 else [*names[:3], f"{len(names) - 3} more"]
    listed = " and ".join(filter(None, (", ".join(shown[:-1]), shown[-1])))
    return (
        f"{listed} {'fits' if len(names) == 1 else 'fit'} about as well. If they disagree on what "
        "you need, such as an early B-life, the data do not settle it."
    )
