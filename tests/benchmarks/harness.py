"""What the benchmarks share: whole processes with their time and memory, Markdown tables, and test circuits."""

import json
import os
import runpy
import subprocess
import sys
import tempfile
import threading
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import chdir, contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np

SAMPLES = Path(__file__).resolve().parents[2] / "sample_data"
CIRCUITS = runpy.run_path(SAMPLES / "generate.py")
COMMAND = [sys.executable, "-m", "macromodel"]


@dataclass
class Cost:
    seconds: float
    gigabytes: float
    code: int


def measured(*command, limit=600):
    start = time.perf_counter()
    with subprocess.Popen(list(map(str, command)), stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        timer = threading.Timer(limit, process.kill)
        timer.start()
        _, status, usage = os.wait4(process.pid, 0)
        timer.cancel()
    unit = 1e9 if sys.platform == "darwin" else 1e6
    return Cost(time.perf_counter() - start, usage.ru_maxrss / unit, os.waitstatus_to_exitcode(status))


def ours(command, source, *options, limit=600):
    """The cost and the JSON report of one run. The report is None where the input was refused."""
    Path("report.json").unlink(missing_ok=True)
    cost = measured(*COMMAND, command, source, "--report", "report.json", *options, limit=limit)
    return cost, json.loads(Path("report.json").read_text()) if cost.code in (0, 1) else None


def scikit_rf(source, limit):
    """The cost of scikit-rf's default fit and its arrays. Its netlist is left in peer.cir."""
    cost = measured(sys.executable, Path(__file__).with_name("peer.py"), source, limit=limit)
    return cost, None if cost.code else dict(np.load("peer.npz"))


def touchstone_files(paths):
    found = (sorted(path.iterdir()) if path.is_dir() else [path] for path in map(Path, paths or [SAMPLES]))
    return [path.resolve() for group in found for path in group if path.match("*.[sS]*[pP]") or path.suffix == ".ts"]


@contextmanager
def scratch():
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        yield


def heading(*columns):
    print("\n| " + " | ".join(columns) + " |\n" + "|---" * len(columns) + "|")


def row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def _write_bus(path, ports, points, metres):
    f = np.linspace(1e7, 1e10, points)
    s = CIRCUITS["scattering"](CIRCUITS["lines"](f, metres, 3.9, ports // 2), ports)
    CIRCUITS["write"](path, "bus", f, s)


def bus(path, ports, points, metres):
    """Write coupled traces, up to 10 GHz. A worker does it, since later children would inherit our peak memory."""
    with ProcessPoolExecutor(1) as worker:
        worker.submit(_write_bus, Path(path).resolve(), ports, points, metres).result()
    return path
