import resource
from pathlib import Path

import numpy as np
import psutil
import pytest

import macromodel
from circuits import cable, two_port
from macromodel import resources
from support import network

GROUPS = {
    "version 2": (
        "0::/job/step",
        {
            "job/memory.max": 9000,
            "job/memory.current": 3000,
            "job/memory.stat": "inactive_file 500",
        },
    ),
    "version 1": (
        "5:memory:/job\n4:cpu,cpuacct:/job",
        {
            "memory/memory.limit_in_bytes": 9000,
            "memory/memory.usage_in_bytes": 3000,
            "memory/memory.stat": "inactive_file 1\ntotal_inactive_file 500",
        },
    ),
}


@pytest.mark.parametrize("version", GROUPS)
def test_a_control_group_limits_memory(version, monkeypatch):
    membership, files = GROUPS[version]
    for name, text in {"proc/self/cgroup": membership, **{f"sys/fs/cgroup/{k}": v for k, v in files.items()}}.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(f"{text}\n")
    monkeypatch.setattr(resources, "ROOT", Path.cwd())
    assert resources.available_memory() == 6500


def test_a_limit_on_the_address_space_counts():
    before = resource.getrlimit(resource.RLIMIT_AS)
    resource.setrlimit(resource.RLIMIT_AS, (psutil.Process().memory_info().vms + 2**28, before[1]))
    try:
        assert resources.available_memory() == pytest.approx(2**28, rel=0.1)
    finally:
        resource.setrlimit(resource.RLIMIT_AS, before)


def test_a_long_fit_is_the_same_on_any_number_of_cores(monkeypatch):
    f, responses = np.linspace(1e7, 1e10, 1000), []
    for share in (1, 3):
        monkeypatch.setattr(resources, "cores", lambda share=share: share)
        responses.append(macromodel.fit(network(f, two_port(cable(f, 9e-9)))).model.response(f))
    assert np.array_equal(*responses)


def test_parallel_work_keeps_its_order_and_passes_errors_on(monkeypatch):
    monkeypatch.setattr(resources, "cores", lambda: 4)
    assert resources.in_parallel(lambda k: resources.in_parallel(abs, [k, -k]), range(9)) == [[k, k] for k in range(9)]
    with pytest.raises(ZeroDivisionError):
        resources.in_parallel(lambda k: 1 / k, [1, 0, 2])
