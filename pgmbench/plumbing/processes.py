"""Start one of pgmbench's modules as a process, and talk to it through its standard streams.

It is a plain subprocess: `multiprocessing` would run a script that has no `__main__` guard again,
and refuses to start from a daemon such as a Dask worker.
"""

import os
import subprocess
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import BinaryIO


def launch(
    module: str, *arguments: str, variables: Mapping[str, str] = {}, quiet: bool = False
) -> "subprocess.Popen[bytes]":
    # With our path, since a notebook may have found pgmbench only by extending its own.
    path = os.pathsep.join(map(str, sys.path))
    return subprocess.Popen(
        [sys.executable or "", "-P", "-m", module, *arguments],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL if quiet else None,
        env={**os.environ, **variables, "PYTHONPATH": path},
        # Ctrl-C reaches only us, and we end the process in good order. The flag is Windows's.
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
    )


def take_pipes() -> tuple[BinaryIO, BinaryIO]:
    """In such a process, move its input and output to where no other code will meet them.

    What a module prints is no answer. And on Windows, loading a BLAS library probes standard
    input, which hangs while another thread waits to read from it.
    """
    orders, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    with Path(os.devnull).open("rb") as nothing:
        os.dup2(nothing.fileno(), 0)
    os.dup2(2, 1)
    return orders, answers
