"""The cores and memory that this process may use."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil
from scipy import fft
from threadpoolctl import threadpool_limits

_THREADS_PAY_FROM = 2**16
"""Unknowns from which threads in FFT and BLAS gain more than they cost."""


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def threads_for(size: int, threads: int) -> Iterator[None]:
    threads = threads if size >= _THREADS_PAY_FROM else 1
    with threadpool_limits(threads), fft.set_workers(threads):
        yield


def available(root: Path = Path("/")) -> int:
    """Free memory, within the limits of this process's control groups."""
    return min([psutil.virtual_memory().available, *_container_limits(root)])


def _container_limits(root: Path) -> Iterator[int]:
    with suppress(OSError):
        for line in (root / "proc/self/cgroup").read_text().splitlines():
            _, controllers, group = line.split(":", 2)
            if controllers and "memory" not in controllers.split(","):
                continue
            mount, file = ("memory", "memory.limit_in_bytes") if controllers else ("", "memory.max")
            own = Path(group.lstrip("/"))
            for folder in (own, *own.parents):
                with suppress(OSError, ValueError):  # no limit is written as "max"
                    yield int((root / "sys/fs/cgroup" / mount / folder / file).read_text())
