"""The cores and memory that this process may use."""

import math
import os
import sys
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path

import psutil
from scipy import fft
from threadpoolctl import ThreadpoolController

from ultraslow_cli.execution import cgroups

PROCESS = 100_000_000
"""The bytes of Python and the libraries. Estimates include them, so they do not count as used."""

_THREADS_PAY_FROM = 2**16
"""Unknowns from which threads in FFT and BLAS gain more than they cost."""

_THREAD_VARIABLES = (
    "OMP_NUM_THREADS",
    "OMP_THREAD_LIMIT",
    "OPENBLAS_NUM_THREADS",
    "GOTO_NUM_THREADS",
    "MKL_NUM_THREADS",
    "BLIS_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
)


def cores(root: Path = Path("/")) -> int:
    """The cores that this process may run on, within the quotas of its control groups."""
    own = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return math.ceil(min([own, *cgroups.cpu_quotas(root)]))


def threads_for(size: int, threads: int) -> AbstractContextManager[None]:
    """Limits the threads for work on `size` unknowns."""
    return limited_threads(min(threads, cores()) if size >= _THREADS_PAY_FROM else 1)


@contextmanager
def limited_threads(most: int) -> Iterator[None]:
    """Gives FFT and BLAS `most` threads, or fewer if the environment or the caller set fewer."""
    pools = ThreadpoolController()
    present = [pool["num_threads"] for pool in pools.info() if pool["num_threads"]]
    threads = min([most, *present, *_limits_in_environment()])
    with pools.limit(limits=threads), fft.set_workers(threads):
        yield


def _limits_in_environment() -> Iterator[int]:
    for name in _THREAD_VARIABLES:
        outermost = os.environ.get(name, "").split(",")[0].strip()  # OpenMP lists nested levels
        if outermost.isdecimal() and int(outermost) > 0:
            yield int(outermost)


def available(root: Path = Path("/")) -> int:
    """The bytes that one process may use."""
    return min([available_to_all(root), *(_left(*pair) for pair in _address_space_limits())])


def available_to_all(root: Path = Path("/")) -> int:
    """The bytes that this process and its workers may use together."""
    in_groups = (_left(*pair) for pair in cgroups.memory_limits(root))
    return min([psutil.virtual_memory().available, *in_groups])


def _address_space_limits() -> Iterator[tuple[int, int]]:
    """The limit of `ulimit -v` and its use, which each process has for itself."""
    if sys.platform == "linux":  # macOS does not enforce it
        process = psutil.Process()
        limit, _ = process.rlimit(psutil.RLIMIT_AS)
        if limit != psutil.RLIM_INFINITY:
            yield limit, process.memory_info().vms


def _left(limit: int, used: int) -> int:
    return max(0, limit - max(0, used - PROCESS))
