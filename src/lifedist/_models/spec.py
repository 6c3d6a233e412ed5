"""From a name such as "kumaraswamy(weibull)" to a Chain. A spec is parsed, never evaluated."""

import difflib
import re
from collections.abc import Iterable
from dataclasses import replace
from functools import cache, lru_cache

from lifedist._errors import SpecError
from lifedist._models import baselines, generators, named
from lifedist._models.chain import Chain, rebind, wrap

MAX_GENERATORS = 10

BASELINES = {stage.name: stage for stage in baselines.BASELINES}
GENERATORS = {stage.name: stage for stage in generators.GENERATORS}
NAMED = {entry.name: entry for entry in (*named.PUBLISHED, *named.OTHERS)}

_TOKEN = re.compile(r"\w+|\S")


def parse(spec: str) -> Chain:
    if not isinstance(spec, str):
        raise SpecError(f'a model is named by a string such as "weibull", not by {spec!r}.')
    return _parse(spec)


@lru_cache(maxsize=4096)
def _parse(spec: str) -> Chain:
    *outer, (innermost, at) = _names_in(spec)
    if innermost in GENERATORS and innermost not in BASELINES:
        problem = f'"{innermost}" is a generator; give it a baseline, as in "{innermost}(weibull)".'
        raise _error(spec, at, problem)
    if innermost not in BASELINES and innermost not in NAMED:
        raise _error(spec, at, _unknown("model or baseline", innermost, [*BASELINES, *NAMED]))
    chain = _model_called(innermost)
    for name, at in reversed(outer):
        if name not in GENERATORS:
            if name in BASELINES or name in NAMED:
                raise _error(spec, at, f'"{name}" is not a generator, so it can only be innermost.')
            raise _error(spec, at, _unknown("generator", name, GENERATORS))
        if len(chain.layers) > MAX_GENERATORS:
            raise _error(spec, at, _TOO_DEEP)
        chain = wrap(GENERATORS[name], chain)
    return chain


_TOO_DEEP = f"a model may have at most {MAX_GENERATORS} generators."


@cache
def _model_called(name: str) -> Chain:
    if name in BASELINES:
        return wrap(BASELINES[name])
    entry = NAMED[name]
    chain = rebind(parse(entry.spec), name, entry.changes)
    return replace(chain, names=entry.order) if entry.order else chain


def _names_in(spec: str) -> list[tuple[str, int]]:
    """The names in a(b(c)), outermost first, each with its position."""
    tokens = ((match.group(), match.start()) for match in _TOKEN.finditer(spec))
    end = ("", len(spec))
    names: list[tuple[str, int]] = []
    while True:
        token, at = next(tokens, end)
        if not token.isidentifier():
            raise _error(spec, at, f"expected a name, found {_shown(token)}.")
        if len(names) > MAX_GENERATORS:
            raise _error(spec, at, _TOO_DEEP)
        names.append((token.lower(), at))
        token, at = next(tokens, end)
        if token != "(":
            break
    for _ in names[1:]:
        if token != ")":
            raise _error(spec, at, f'expected ")", found {_shown(token)}.')
        token, at = next(tokens, end)
    if token:
        raise _error(spec, at, f"expected the end, found {_shown(token)}.")
    return names


def _shown(token: str) -> str:
    return f'"{token[:40]}"' if token else "the end"


def _unknown(kind: str, name: str, known: Iterable[str]) -> str:
    nearest = difflib.get_close_matches(name[:40], list(known), n=1)
    hint = f'Did you mean "{nearest[0]}"?' if nearest else "`lifedist models` lists them."
    return f"no {kind} {_shown(name)}. {hint}"


def _error(spec: str, at: int, problem: str) -> SpecError:
    start = max(0, at - 40)
    excerpt = re.sub(r"\s", " ", spec[start : start + 76])
    return SpecError(f"{problem}\n  {excerpt}\n  {' ' * (at - start)}^")
