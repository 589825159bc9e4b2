"""Each dialect's text, read back by a nodal solver of the tests' own, with every return pin floating."""

import re
from pathlib import Path

import numpy as np
import pytest

import macromodel
from support import TOP, resonators

Z0 = np.array([25.0, 50.0, 110.0])
NUMBER = r"-?\d\.\d+e[+-]\d+"


def branches(text, suffix, s):
    """(from, to, control, control's return, siemens) for each element."""
    if suffix == ".va":
        for ends, law in re.findall(r"I\((.*?)\) <\+ (.*V\(.*);", text):
            value, control = float(re.search(NUMBER, law)[0]), re.search(r"V\((.*?)\)", law)[1]
            nodes = [node for pair in (ends, control) for node in [*pair.split(", "), "0"][:2]]
            yield *nodes, 1 / value if "/" in law else value * (s if "ddt" in law else 1)
        return
    for kind, nodes, value in re.findall(rf"(?mi)^([rcg])\d+ \(?([\w ]+?)(?:\) \w+ \w+=| )({NUMBER})", text):
        nodes, value = nodes.split(), float(value)
        yield *(nodes if kind in "gG" else 2 * nodes), {"r": 1 / value, "c": s * value, "g": value}[kind.lower()]


@pytest.mark.parametrize("reduce", ["none", "auto"])
@pytest.mark.parametrize("reference", ["ground", "common", "per-port"])
@pytest.mark.parametrize("suffix", [".cir", ".scs", ".va"])
def test_the_text_is_the_known_system_whatever_its_returns_do(suffix, reference, reduce):
    system, path = resonators(3, 3), Path("model" + suffix)
    macromodel.fit(system.network(z0=Z0), tol=1e-8, reference=reference, reduce=reduce).write(path)
    returns = {"ground": ["0"] * 3, "common": ["ref"] * 3, "per-port": ["ref1", "ref2", "ref3"]}[reference]
    ports = [(f"p{k + 1}", back) for k, back in enumerate(returns)]
    elements = list(branches(path.read_text(), suffix, 2j * np.pi * 0.4 * TOP))
    elements += [(*port, *port, 1 / ohms) for port, ohms in zip(ports, Z0, strict=True)]
    elements += [(back, "0", back, "0", 0.01) for back in set(returns)]
    nodes = sorted({node for element in elements for node in element[:4]} - {"0"})

    def across(plus, minus):
        return np.array([(node == plus) - (node == minus) for node in nodes])

    y = sum(siemens * np.outer(across(a, b), across(c, d)) for a, b, c, d, siemens in elements)
    drive = np.array([across(*port) for port in ports]).T / np.sqrt(Z0)
    np.testing.assert_allclose(
        2 * drive.T @ np.linalg.solve(y, drive) - np.eye(3), system.at(np.array([0.4j]))[0], atol=1e-7
    )
    for back in set(returns):  # a return that moves against ground must not show at any port
        assert abs(drive.T @ np.linalg.solve(y, across(back, "0"))).max() < 1e-8
