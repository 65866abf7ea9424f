"""The limits of containers, shells and users."""

import os
import subprocess
import sys
from types import SimpleNamespace

import psutil
import pytest
from scipy import fft
from support import COMMAND, l1_plugin, study, write
from threadpoolctl import threadpool_info, threadpool_limits

from ultraslow_cli.execution import local, machine
from ultraslow_cli.solvers.measurement.tasks import plan

GB = 10**9
LARGE = 2**20


@pytest.fixture
def host(monkeypatch):
    """A host with 128 cores and 1000 GB, whose libraries are set to 4 threads."""
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(128), raising=False)
    monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(available=1000 * GB))
    for name in [name for name in os.environ if "THREAD" in name]:
        monkeypatch.delenv(name)
    with threadpool_limits(4):
        yield


def container(root, membership, files):
    files = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
    for name, text in (files | {"proc/self/cgroup": membership}).items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(f"{text}\n")
    return root


def v1_quota(quota):
    return {"cpu/cpu.cfs_quota_us": quota, "cpu/cpu.cfs_period_us": 100000}


@pytest.mark.parametrize(
    ("membership", "files", "cores"),
    [
        ("0::/", {"cpu.max": "200000 100000"}, 2),
        ("0::/", {"cpu.max": "10000 100000"}, 1),
        ("0::/", {"cpu.max": "max 100000"}, 128),
        ("0::/job/step", {"job/step/cpu.max": "max 100000", "job/cpu.max": "125000 50000"}, 3),
        ("3:cpuset:/\n2:cpu,cpuacct:/docker/1f", v1_quota(200000), 2),
        ("2:cpu,cpuacct:/", v1_quota(-1), 128),
        ("2:cpu:/", v1_quota(25600000), 128),
    ],
)
def test_cpu_quotas_count(host, tmp_path, membership, files, cores):
    assert machine.cores(container(tmp_path, membership, files)) == cores


@pytest.mark.parametrize(
    ("membership", "files"),
    [
        (
            "0::/job/step",
            {
                "job/step/memory.max": "max",
                "job/memory.max": 8 * GB,
                "job/memory.current": 7 * GB,
                "job/memory.stat": f"file {3 * GB}\nactive_file {GB}\ninactive_file {GB}",
            },
        ),
        (
            "4:cpu,memory:/job",
            {
                "memory/job/memory.limit_in_bytes": 8 * GB,
                "memory/job/memory.usage_in_bytes": 7 * GB,
                "memory/job/memory.stat": f"inactive_file 0\ntotal_inactive_file {2 * GB}",
            },
        ),
    ],
)
def test_memory_in_use_counts_and_cached_files_do_not(host, tmp_path, membership, files):
    assert (
        machine.available(container(tmp_path, membership, files))
        == 3 * GB + machine.BASE_PROCESS_BYTES
    )


def test_a_memory_limit_counts_where_the_use_is_hidden(tmp_path):
    assert machine.available(container(tmp_path, "0::/", {"memory.max": 12345})) == 12345


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces it")
def test_ulimit_refuses_what_cannot_fit(cli):
    def dry_run(cells):
        write(dimension=2, problem={"initial": 1}, grids={"M": cells, "N": 4})
        script = 'ulimit -v 800000; exec "$@" run study.yaml --dry-run'
        return subprocess.run(["sh", "-c", script, "sh", *COMMAND], capture_output=True, text=True)

    assert dry_run(8).returncode == 0
    assert "needs about" in dry_run(2048).stderr
    cli("run", "study.yaml", "--dry-run")


def threads_given(asked):
    with machine.threads_for(LARGE, asked):
        [threads] = {fft.get_workers(), *(pool["num_threads"] for pool in threadpool_info())}
    return threads


@pytest.mark.parametrize(
    ("name", "value", "threads"),
    [
        ("OMP_NUM_THREADS", "1", 1),
        ("OMP_NUM_THREADS", "2,1", 2),
        ("OPENBLAS_NUM_THREADS", "2", 2),
        ("MKL_NUM_THREADS", "1", 1),
        ("VECLIB_MAXIMUM_THREADS", "8", 3),
        ("OMP_NUM_THREADS", "0", 3),
        ("OMP_NUM_THREADS", "", 3),
    ],
)
def test_a_thread_limit_in_the_environment_is_kept(host, monkeypatch, name, value, threads):
    monkeypatch.setattr(machine, "cores", lambda: 128)
    monkeypatch.setenv(name, value)
    assert threads_given(3) == threads


def test_threads_exceed_neither_the_cores_nor_the_callers_limit(host, monkeypatch):
    monkeypatch.setattr(machine, "cores", lambda: 2)
    assert threads_given(32) == 2
    with threadpool_limits(1):
        assert threads_given(32) == 1


@pytest.mark.parametrize(
    ("platform", "cores", "tasks", "jobs", "shares"),
    [
        ("linux", 2, 4, 32, (4, 1)),
        ("linux", 128, 4, 32, (4, 8)),
        ("linux", 128, 70, 128, (70, 1)),
        ("win32", 128, 70, 128, (63, 2)),
    ],
)
def test_processes_and_their_threads(monkeypatch, platform, cores, tasks, jobs, shares):
    started = []
    task = plan(study(grids={"M": 20000, "N": 512}).series)[0]
    monkeypatch.setattr(local, "sys", SimpleNamespace(platform=platform))
    monkeypatch.setattr(local.Workers, "run", lambda *given: started.append(given[-2:]))
    monkeypatch.setattr(machine, "cores", lambda: cores)
    monkeypatch.setattr(machine, "available_to_all", lambda: 1000 * GB)
    local.Local(jobs).run([task] * tasks, [], print)
    assert started == [shares]


@pytest.mark.parametrize(("flags", "threads"), [([], "2"), (["--jobs", 1], "1")])
def test_solve_takes_jobs(cli, host, monkeypatch, tmp_path, flags, threads):
    monkeypatch.setattr(machine, "cores", lambda: 2)
    monkeypatch.setattr(machine, "_MIN_UNKNOWNS_FOR_THREADS", 1)
    body = "import scipy.fft, pathlib; pathlib.Path('n').write_text(str(scipy.fft.get_workers()))"
    plugin = l1_plugin("mine.py", f"{body}  # {flags}, so that no weights are reused")
    cli("solve", write(scheme="mine"), "--plugin", plugin, "-o", "u.npz", *flags)
    assert (tmp_path / "n").read_text() == threads
