"""The public functions, classes and methods, and how to run the examples in their docstrings."""

import doctest
import inspect

import numpy as np

import lifedist as ld


def public(module):
    """By name: what the module exports, its classes' members, and the records that those return."""
    found = {}

    def add(name, thing):
        if any(thing is other for other in found.values()):
            return
        found[name] = thing
        if inspect.isclass(thing):
            for base in filter(_is_ours, thing.__mro__):
                for member, value in vars(base).items():
                    value = getattr(value, "__func__", value)
                    is_public = member == "__call__" or not member.startswith("_")
                    if is_public and (callable(value) or isinstance(value, property)):
                        add(f"{name}.{member}", value)
        elif callable(thing) and _is_ours(result := inspect.signature(thing).return_annotation):
            add(result.__name__, result)

    for name in module.__all__:
        if not inspect.ismodule(thing := getattr(module, name)):
            add(f"{module.__name__}.{name}".removeprefix("lifedist."), thing)
    return found


def _is_ours(thing):
    return inspect.isclass(thing) and thing.__module__.startswith("lifedist.")


def needs_example(thing):
    return callable(thing) and not (inspect.isclass(thing) and issubclass(thing, Exception))


def run_examples(name, thing):
    """`ld` and `np` count as imported."""
    names = {"ld": ld, "np": np}
    examples = doctest.DocTestParser().get_doctest(inspect.getdoc(thing), names, name, None, 0)
    report = []
    runner = doctest.DocTestRunner(verbose=False, optionflags=doctest.ELLIPSIS)
    failed, attempted = runner.run(examples, out=report.append)
    assert attempted
    assert not failed, "".join(report)
