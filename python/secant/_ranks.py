"""The option `comm`: an mpi4py communicator, among whose ranks x is divided."""

from __future__ import annotations

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from . import _core


class RankError(RuntimeError):
    """Another rank has failed, and raises its own exception. This quotes it."""


def native_ranks(comm: Any) -> _core.Ranks:
    mpi = sys.modules.get("mpi4py.MPI")
    if mpi is None or not isinstance(comm, mpi.Intracomm) or comm == mpi.COMM_NULL:
        raise TypeError(f"secant: comm is {comm!r:.60}; it must be an intracommunicator of mpi4py")
    if not mpi.Is_initialized() or mpi.Is_finalized():
        raise ValueError("secant: comm was given, but MPI is not running")
    try:
        from . import _mpi
    except ImportError as error:
        raise ImportError(
            "secant: comm needs a build with MPI; install secant from its source, with "
            "SECANT_MPI=ON in the environment"
        ) from error
    ours, theirs = _mpi.library_version().strip(), mpi.Get_library_version().strip("\0 \n")
    if ours != theirs:
        raise ImportError(f"secant: it was built with {ours!r:.60}, and mpi4py with {theirs!r:.60}")
    return _mpi.MpiRanks(comm.py2f())


@contextmanager
def together(comm: Any) -> Iterator[None]:
    """If the block raises on one rank, it raises on all. It must not communicate."""
    if comm is None:
        yield
        return
    try:
        yield
    except BaseException as error:
        comm.allreduce([(comm.rank, str(error).removeprefix("secant: ") or repr(error))])
        raise
    if failures := comm.allreduce([]):
        raise RankError("secant: rank {} failed: {}".format(*min(failures)))
