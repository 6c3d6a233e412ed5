"""Give each name of a numpydoc entry such as `level, side` an entry of its own, for the site.

Griffe would show every one of them with the type and the default of the first.
"""

import re

import griffe

SECTION = re.compile(r"^(?:Parameters|Attributes)\n-+\n(?:.+\n?)+", re.M)
SHARED = re.compile(r"^(\*{0,2}\w+(?:, \*{0,2}\w+)+)( : .*)?((?:\n .*)*)$", re.M)


def _apart(entry: re.Match[str]) -> str:
    names, kind, description = entry.groups("")
    return "\n".join(name + kind + description for name in names.split(", "))


class SeparateNames(griffe.Extension):
    def on_instance(self, *, obj: griffe.Object, **_: object) -> None:
        if obj.docstring:
            text = obj.docstring.value
            obj.docstring.value = SECTION.sub(lambda part: SHARED.sub(_apart, part[0]), text)
