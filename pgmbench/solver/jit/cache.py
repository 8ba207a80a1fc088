"""The cache of compiled kernels.

numba's own is renewed only when a kernel's own file changes, but machine code also holds its
callees and the layout of their records. This one is keyed on every file of the package that the
kernel's module imports, directly or not, except those of `cvrp/`, which no compiled code reads.
An entry that is stale or damaged is compiled again.
"""

import functools
import hashlib
import pickle
import re
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core import caching, serialize
from numba.core.compiler import CompileResult
from numba.core.registry import cpu_target
from numba.core.runtime import rtsys

from pgmbench.plumbing.atomic import remove_drafts, write_atomically

_ROOT = Path(__file__).parents[3]
_IMPORT = re.compile(rb"^from (pgmbench[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)
_SEAL = hashlib.sha256().digest_size


class KernelCache(caching.NullCache):  # type: ignore[misc]
    """One kernel's machine code. It is read from any of the folders, whether writable or not."""

    def __init__(self, function: Callable[..., Any]):
        tools = sys.version, numba.__version__, llvmlite.__version__, np.__version__
        self._stamp = repr((tools, numba.config.BOUNDSCHECK)).encode() + _code(function.__module__)
        self._function = function
        self.entry: bytes | None = None  # once it has been read or compiled

    def read(self) -> bool:
        """Whether there is an entry, in memory or on disk."""
        self.entry = self.entry or self._stored()
        return self.entry is not None

    def keep(self, entry: bytes) -> None:
        """Take an entry unless it is of other sources, and save it in the first folder that can."""
        if not self._is_sound(entry):
            return
        self.entry = entry
        for path in () if self.is_saved() else self._paths():
            with suppress(OSError):
                path.parent.mkdir(parents=True, exist_ok=True)
                remove_drafts(path.parent)
                write_atomically(path, entry)
                return

    def is_saved(self) -> bool:
        return self._stored() is not None

    def can_save(self) -> bool:
        for locator in self._locators():
            with suppress(OSError):
                locator.ensure_cache_path()
                return True
        return False

    def load_overload(self, signature: Any, context: Any) -> Any:
        if not self.read():
            return None
        assert self.entry
        # Machine code needs only the runtime. numba's own cache calls `context.refresh()`, which
        # imports the whole compiler and SciPy, and takes longer than most solves.
        rtsys.initialize(context)
        return CompileResult._rebuild(context, *pickle.loads(self.entry[_SEAL:]))

    def save_overload(self, signature: Any, compiled: Any) -> None:
        if not compiled.library.has_dynamic_globals:  # addresses hold in this process alone
            payload = serialize.dumps(compiled._reduce())
            self.keep(self._seal(payload) + payload)

    def _stored(self) -> bytes | None:
        for path in self._paths():
            with suppress(OSError):
                if self._is_sound(entry := path.read_bytes()):
                    return entry
        return None

    def _is_sound(self, entry: bytes) -> bool:
        return entry[:_SEAL] == self._seal(entry[_SEAL:])

    def _seal(self, payload: bytes) -> bytes:
        return hashlib.sha256(self._stamp + _target() + payload).digest()

    def _paths(self) -> list[Path]:
        """A file for each processor and Python, since unlike machines may share a folder."""
        module, target = self._function.__module__, hashlib.sha256(_target()).hexdigest()[:16]
        name = f"{module.rpartition('.')[2]}.{self._function.__name__}.{target}.bin"
        return [Path(locator.get_cache_path(), name) for locator in self._locators()]

    def _locators(self) -> list[Any]:
        """numba's folders, in its order: NUMBA_CACHE_DIR, `__pycache__` and the user's cache."""
        kinds = [caching.UserProvidedCacheLocator] if numba.config.CACHE_DIR else []
        kinds += [caching.InTreeCacheLocator, caching.UserWideCacheLocator]
        return [kind(self._function, self._function.__code__.co_filename) for kind in kinds]


@functools.cache
def _target() -> bytes:
    processor = cpu_target.target_context.codegen().magic_tuple()
    return repr((processor, sys.implementation.cache_tag)).encode()


@functools.cache
def _code(module: str) -> bytes:
    """A hash of the module, and of all that it imports from the package."""
    digests, pending = {}, [module]
    while pending:
        if (name := pending.pop()) not in digests and not name.startswith("pgmbench.cvrp"):
            digests[name], imported = _source(name)
            pending += imported
    return hashlib.sha256(repr(sorted(digests.items())).encode()).digest()


@functools.cache
def _source(module: str) -> tuple[bytes, list[str]]:
    """The hash of a module's text, and the names that it imports, any of which may be a module."""
    path = _ROOT.joinpath(*module.split(".")).with_suffix(".py")
    text = path.read_bytes() if path.is_file() else b""
    imported = []
    for parent, names in _IMPORT.findall(text):
        imported += [parent, *(parent + b"." + name for name in re.findall(rb"\w+", names))]
    return hashlib.sha256(text).digest(), [name.decode() for name in imported]
