"""The limits of Linux control groups, v1 and v2, which containers and Slurm set."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path


def cpu_quotas(root: Path) -> Iterator[float]:
    """In cores, for each group above this process that has one."""
    for folder, version in _groups(root, "cpu"):
        files = ["cpu.max"] if version == 2 else ["cpu.cfs_quota_us", "cpu.cfs_period_us"]
        with suppress(OSError, ValueError):  # no quota is written as "max" in v2, and -1 in v1
            quota, period = map(int, " ".join((folder / f).read_text() for f in files).split())
            if quota > 0:
                yield quota / period


def memory_limits(root: Path) -> Iterator[tuple[int, int]]:
    """The limit and the use in bytes, for each group above this process that has a limit."""
    for folder, version in _groups(root, "memory"):
        limit = folder / ("memory.max" if version == 2 else "memory.limit_in_bytes")
        with suppress(OSError, ValueError):  # no limit is written as "max"
            yield int(limit.read_text()), _memory_used(folder, version)


def _memory_used(folder: Path, version: int) -> int:
    """Leaves out cached files, which the kernel drops when their memory is needed."""
    usage, prefix = ("memory.current", "") if version == 2 else ("memory.usage_in_bytes", "total_")
    caches = [prefix + name for name in ("active_file", "inactive_file", "slab_reclaimable")]
    try:
        counts = dict(map(str.split, (folder / "memory.stat").read_text().splitlines()))
        return int((folder / usage).read_text()) - sum(int(counts.get(name, 0)) for name in caches)
    except (OSError, ValueError):
        return 0


def _groups(root: Path, controller: str) -> Iterator[tuple[Path, int]]:
    """The folder and version of this process's group, and of each group that contains it."""
    with suppress(OSError):
        for line in (root / "proc/self/cgroup").read_text().splitlines():
            _, controllers, group = line.split(":", 2)
            if controllers and controller not in controllers.split(","):
                continue
            mount, version = (controller, 1) if controllers else ("", 2)
            own = Path(group.lstrip("/"))
            for folder in (own, *own.parents):
                yield root / "sys/fs/cgroup" / mount / folder, version
