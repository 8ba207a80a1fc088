"""Compare a Dask cluster's software with ours. Unlike versions of Dask fail in obscure ways."""

import asyncio
import logging
from collections import defaultdict
from typing import Any

from pgmbench.plumbing.errors import InputError

_Report = dict[str, Any]  # what Dask says of one process

_log = logging.getLogger(__name__)


def check_versions(address: str, timeout: float) -> None:
    """Refuse another Dask, and warn of another pgmbench or Python, which may well work."""
    from distributed.versions import get_versions

    ours = get_versions(["pgmbench"])
    try:
        theirs = asyncio.run(asyncio.wait_for(_ask(address, timeout), 2 * timeout))
    except TimeoutError:
        _log.warning("Warning: the cluster did not tell its versions in time.")
        return
    for package in ("distributed", "dask", "pgmbench", "python"):
        if mismatch := _mismatch(package, ours, theirs):
            if package in ("distributed", "dask"):
                raise InputError(mismatch)
            _log.warning("Warning: %s", mismatch)


async def _ask(address: str, timeout: float) -> list[tuple[str, _Report]]:
    """Without a `Client`, which cannot even connect to some other versions."""
    from distributed import Security, rpc

    security = Security().get_connection_args("client")
    async with rpc(address, timeout=timeout, connection_args=security) as scheduler:
        own = await scheduler.versions(packages=["pgmbench"])
        question = {"op": "versions", "packages": ["pgmbench"]}
        workers = await scheduler.broadcast(msg=question, on_error="ignore")
    return [("the scheduler", own), *(("a worker", report) for report in workers.values())]


def _mismatch(package: str, ours: _Report, theirs: list[tuple[str, _Report]]) -> str | None:
    wanted = _version(package, ours)
    others: dict[str, dict[str, None]] = defaultdict(dict)
    for who, report in theirs:
        if (found := _version(package, report)) != wanted:
            others[found][who] = None
    if not others:
        return None
    found = ", ".join(f"{version} on {' and '.join(who)}" for version, who in others.items())
    return (
        f"the versions of {package} differ: {wanted} here, but {found}. "
        "Install the same one everywhere, and restart the cluster."
    )


def _version(package: str, report: _Report) -> str:
    version = str(report["packages"].get(package) or "none")
    return ".".join(version.split(".")[:2]) if package == "python" else version
