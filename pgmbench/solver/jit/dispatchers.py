"""What the decorators make of a function: numba's dispatcher, with one signature."""

import inspect
import typing
from collections.abc import Callable
from types import UnionType
from typing import Annotated, Any

import numba
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher

from pgmbench.plumbing.interrupts import interrupts_deferred
from pgmbench.solver.jit.cache import KernelCache

_SCALARS = {int: numba.int64, float: numba.float64, bool: numba.boolean}


class Kernel(CPUDispatcher):  # type: ignore[misc]
    """Its signature is that of its annotations. If it is not loaded, its first call loads it."""

    def __init__(
        self, function: Callable[..., Any], options: dict[str, object], full: bool = False
    ):
        """What is annotated as optional is None, unless the kernel is the `full` one."""
        super().__init__(function, targetoptions=options)
        self._full = full
        self.cache = self._cache = KernelCache(function)

    @property
    def loaded(self) -> bool:
        return not self._can_compile

    def load(self) -> None:
        """Load it from the cache, or else compile it in this process."""
        # llvmlite calls back into Python, where a KeyboardInterrupt would be printed and lost.
        with interrupts_deferred(), global_compiler_lock:
            if not self.loaded:
                hints = typing.get_type_hints(self.py_func, include_extras=True)
                hints.pop("return", None)
                self.compile(tuple(_numba_type(hint, self._full) for hint in hints.values()))
                self.disable_compile()

    def _compile_for_args(self, *_: object) -> "Kernel":
        """numba calls this at the first call from Python, and then calls what it returns."""
        self.load()
        return self

    def get_call_template(self, args: Any, kws: Any) -> Any:
        """numba calls this when it compiles a caller."""
        self.load()
        return super().get_call_template(args, kws)


class Step(CPUDispatcher):  # type: ignore[misc]
    """A function that is compiled into its callers."""

    def get_call_template(self, args: Any, kws: Any) -> Any:
        """numba would compile it again for each constant argument, which inlining folds anyway."""
        plain = numba.types.unliteral
        return super().get_call_template([*map(plain, args)], {k: plain(kws[k]) for k in kws})


def code_size(dispatcher: Kernel | Step) -> int:
    """The bytecode of a function and all that it calls, which its time to compile follows."""
    found, pending = set(), [dispatcher]
    while pending:
        if (function := inspect.unwrap(pending.pop())) not in found:
            found.add(function)
            named = map(function.__globals__.get, function.__code__.co_names)
            pending += [callee for callee in named if isinstance(callee, Kernel | Step)]
    return sum(len(function.__code__.co_code) for function in found)


def _numba_type(hint: Any, full: bool) -> Any:
    if isinstance(hint, UnionType):
        return _numba_type(typing.get_args(hint)[0], full) if full else numba.none
    if hint in _SCALARS:
        return _SCALARS[hint]
    if typing.get_origin(hint) is Annotated:
        return hint.__metadata__[0]
    fields = typing.get_type_hints(hint, include_extras=True).values()
    return numba.types.BaseTuple.from_types([_numba_type(field, full) for field in fields], hint)
