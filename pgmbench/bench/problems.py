"""A user's own problem as the command knows it: a class's name with any parameters, and a file."""

import hashlib
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

import msgspec

from pgmbench.bench.execution.job import InstanceFile
from pgmbench.plumbing.errors import InputError, described, printable
from pgmbench.solver.model.own_code import is_own, load_own
from pgmbench.solver.model.own_problem import OwnProblem, RowLimits, check_members
from pgmbench.solver.model.parameters import Method


def problem_files(
    problem: str, paths: Iterable[str], needs_families: bool
) -> list[tuple[str, InstanceFile]]:
    """Each file with each problem of a grid. All are made here once, to check them."""
    named = Method.parse(problem)
    if not is_own(named.base):
        raise InputError(f"the problem '{problem}' must be named as module:Name.")
    load_own(named.base, "problem")
    if not (found := [file for path in map(Path, paths) for file in _files_of(path)]):
        raise InputError(f"there is no file for {named.base} to read. Name some, or their folder.")
    return [
        (str(each), _checked(each, file, needs_families)) for file in found for each in named.grid()
    ]


def made_from(problem: str, source: InstanceFile, folder: Path) -> OwnProblem:
    """From the file itself, so that its neighbours are there too, or from a copy in `folder`."""
    path, here = Path(source.origin), None
    with suppress(OSError):
        here = path.read_bytes()
    if here != source.packed:
        (path := folder / path.name).write_bytes(source.packed)
    return _made(Method.parse(problem), path)


def _files_of(path: Path) -> list[Path]:
    if not path.is_dir():
        return [path]
    return sorted(each for each in path.iterdir() if each.is_file() and each.name[0] != ".")


def _checked(problem: Method, file: Path, needs_families: bool) -> InstanceFile:
    try:
        content = file.read_bytes()
    except OSError as error:
        raise InputError(f"cannot read the file ({error.strerror}).", file) from None
    made = _made(problem, file)
    try:
        check_members(made, needs_families)
        limits = RowLimits.of(made)
    except InputError as error:
        raise error.in_file(file) from None
    digest = hashlib.sha256(msgspec.msgpack.encode([str(problem), content, limits])).hexdigest()
    name, origin = printable(str(Method(file.stem, problem.values))), printable(str(file))
    return InstanceFile(name, digest, len(limits.lower), 0, None, content, origin, limits=limits)


def _made(problem: Method, file: Path) -> OwnProblem:
    new_problem = load_own(problem.base, "problem")
    try:
        made: OwnProblem = new_problem(file, **problem.values)
    except InputError as error:
        raise error.in_file(file) from None
    except Exception as error:
        cause = f"{problem.base} cannot be made from this file. {described(error)}"
        raise InputError(cause, file) from error
    return made
