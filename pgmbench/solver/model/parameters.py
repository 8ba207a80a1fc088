"""A method with values for its parameters, in benchopt's syntax: `pgm-paper[epsilon=[1,10]]`.

A run is known by the `str` of one `Method`. Nothing here loads a master, so a report may use it.
"""

import ast
import itertools
import math
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field

from pgmbench.plumbing.errors import InputError

_WORDS = {"true": True, "false": False, "inf": math.inf}
_MOST_COMBINATIONS = 10_000
_EXAMPLE = "Write them as in pgm-paper[epsilon=1, remove_edges=[True, False]]."


@dataclass(frozen=True)
class Method:
    base: str
    values: dict[str, object] = field(default_factory=dict)  # a list of them is a grid

    @classmethod
    def parse(cls, text: str) -> "Method":
        base, bracket, rest = (part.strip() for part in text.partition("["))
        if not bracket:
            return cls(base)
        with suppress(SyntaxError, ValueError, TypeError, RecursionError):
            call = ast.parse(f"f({rest.removesuffix(']')})", mode="eval").body
            match call:
                case ast.Call(ast.Name(), [], keywords) if rest.endswith("]"):
                    values = {each.arg: _value(each.value) for each in keywords if each.arg}
                    if len(values) == len(keywords):
                        return cls(base, dict(sorted(values.items())))
        raise InputError(f"cannot read the parameters of '{text}'. {_EXAMPLE}")

    def grid(self) -> Iterator["Method"]:
        """One for each combination of the listed values."""
        lists = [value if isinstance(value, list) else [value] for value in self.values.values()]
        if not 0 < (count := math.prod(map(len, lists))) <= _MOST_COMBINATIONS:
            raise InputError(
                f"the grid of {self.base} has {count:,} combinations, and must have from 1 to "
                f"{_MOST_COMBINATIONS:,}."
            )
        for values in itertools.product(*lists):
            if any(isinstance(value, list) for value in values):
                raise InputError(f"a value in the grid of {self.base} is a list. Use a tuple.")
            yield Method(self.base, dict(zip(self.values, values, strict=True)))

    def without(self, name: str) -> "Method":
        return Method(self.base, {key: value for key, value in self.values.items() if key != name})

    def __str__(self) -> str:
        values = ",".join(f"{name}={value!r}" for name, value in self.values.items())
        return f"{self.base}[{values}]" if values else self.base


def base_of(method: str) -> str:
    """Without its parameters, or what a report has added to its name."""
    return re.split(r"[\[ ]", method, maxsplit=1)[0]


def _value(node: ast.expr) -> object:
    """A literal. A bare word is text, and a container other than these would have no one name."""
    match node:
        case ast.Name(word):
            return _WORDS.get(word, word)
        case ast.List(items):
            return [*map(_value, items)]
        case ast.Tuple(items):
            return tuple(map(_value, items))
        case ast.UnaryOp(ast.USub(), ast.Name("inf")):
            return -math.inf
        case ast.Constant() | ast.UnaryOp():
            return ast.literal_eval(node)
    raise ValueError
