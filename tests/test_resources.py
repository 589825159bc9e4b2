import os
import resource
from pathlib import Path

import psutil
import pytest

from macromodel import resources

GROUPS = {
    "version 2": (
        "0::/job/step",
        {
            "job/memory.max": 9000,
            "job/memory.current": 3000,
            "job/memory.stat": "inactive_file 500",
            "job/cpu.max": "100000 100000",
        },
    ),
    "version 1": (
        "5:memory:/job\n4:cpu,cpuacct:/job",
        {
            "memory/memory.limit_in_bytes": 9000,
            "memory/memory.usage_in_bytes": 3000,
            "memory/memory.stat": "inactive_file 1\ntotal_inactive_file 500",
            "cpu,cpuacct/job/cpu.cfs_quota_us": 150000,
            "cpu,cpuacct/job/cpu.cfs_period_us": 100000,
        },
    ),
}


@pytest.mark.parametrize("version", GROUPS)
def test_a_control_group_limits_memory_and_cores(version, monkeypatch):
    membership, files = GROUPS[version]
    for name, text in {"proc/self/cgroup": membership, **{f"sys/fs/cgroup/{k}": v for k, v in files.items()}}.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(f"{text}\n")
    monkeypatch.setattr(resources, "ROOT", Path.cwd())
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(8), raising=False)
    assert (resources.available_memory(), resources.cores()) == (6500, 1)


def test_a_limit_on_the_address_space_counts():
    before = resource.getrlimit(resource.RLIMIT_AS)
    resource.setrlimit(resource.RLIMIT_AS, (psutil.Process().memory_info().vms + 2**28, before[1]))
    try:
        assert resources.available_memory() == pytest.approx(2**28, rel=0.1)
    finally:
        resource.setrlimit(resource.RLIMIT_AS, before)
