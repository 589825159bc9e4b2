"""The manual's commands and decks, run as they are written."""

import re
import shlex
from pathlib import Path

import numpy as np
import pytest

import macromodel
from support import SAMPLES, run, tool

DOCS = SAMPLES.parent / "docs"


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (DOCS / page).read_text(encoding="utf-8"), re.S)


@pytest.fixture
def follow(cli):
    """Runs the commands of a page that name these sample files, and gives what each printed."""

    def commands(page, words="sample_data"):
        lines = [line for block in blocks(page, "sh") if words in block for line in block.splitlines()]
        return [cli(*shlex.split(line.replace("sample_data", SAMPLES.as_posix()))[1:]).stdout for line in lines]

    return commands


def simulate(deck):
    Path("deck.cir").write_text(deck)
    done = run(tool("ngspice"), "-b", "deck.cir")
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_the_tutorial_prints_what_it_shows_and_its_edge_arrives_when_it_says(follow):
    inspected, fitted, noisy = follow("tutorial.md")
    assert "nothing stands in the way" in inspected
    shown, printed = (re.sub(r"[\d.]+(e-\d+)?", "#", text) for text in (blocks("tutorial.md", "text")[0], fitted))
    assert [line[:24] for line in shown.splitlines()[1:]] == [line[:24] for line in printed.splitlines()[1:]]
    assert re.search(r"(?s): good .*other loads +partly .*noise\s+hides", noisy)
    arrival = float(re.search(r"arrival\s*=\s*(\S+)", simulate(blocks("tutorial.md", "spice")[0]))[1])
    stated = re.search(r"arrives at ([\d.]+) ns", (DOCS / "tutorial.md").read_text(encoding="utf-8"))[1]
    assert arrival == pytest.approx(1e-9 * float(stated), abs=1e-11)


def test_the_links_eye_is_that_of_its_data(follow):
    follow("recipes.md", "link/package")
    simulate(blocks("recipes.md", "spice")[0])
    package, channel = (macromodel.read(SAMPLES / f"link/{name}.s2p") for name in ("package", "channel"))
    link = package**channel ** package.flipped()
    count = 20_000
    dt = 1 / count / link.f[1]
    impulse = np.fft.irfft(link.s[:, 1, 0] / 2, count)
    time = np.arange(int(43e-9 / dt)) * dt
    k = np.floor(time / 2e-10)
    now, before = (np.sign(np.sin(1.7 * each**2 + 1)) for each in (k, k - 1))
    drive = before + (now - before) * np.minimum((time - 2e-10 * k) / 6e-11, 1)
    right = np.fft.irfft(np.fft.rfft(drive, 2**17) * np.fft.rfft(impulse[: count // 2], 2**17))[: len(time)]
    at, volts = np.loadtxt("eye.txt").T
    assert abs(volts - np.interp(at, time, right))[at > 15e-9].max() < 0.05 * np.ptp(right)
    assert Path("eye.svg").stat().st_size > 1000


def test_the_rail_droops_and_the_export_gets_its_dc_row(follow):
    assert "peak |Z|" in follow("recipes.md", "--load")[0]
    droop = float(re.search(r"droop\s*=\s*(\S+)", simulate(blocks("recipes.md", "spice")[1]))[1])
    assert -0.1 < droop < -0.01
    follow("recipes.md", "with_dc")
    assert macromodel.read("build/with_dc.s2p").f[0] == 0


def through(s, step, time, drive):
    """The wave that `drive`, given at these times, makes behind the response `s`, whose points are `step` apart."""
    even = np.arange(2**13) / 2**13 / step
    return np.interp(time, even, np.fft.irfft(np.fft.rfft(np.interp(even, time, drive, right=0))[: len(s)] * s, 2**13))


def test_the_byte_lanes_eye_is_open_and_its_netlist_sparse(follow):
    assert "data on all ports" in " ".join(follow("recipes.md", "lane/")[1].split())
    simulate(blocks("recipes.md", "spice")[2])
    time, volts = np.loadtxt("lane.txt").T
    bits = np.arange(10, 50)
    sampled = np.interp((bits + 0.6) * 8e-10 + 0.06 * 3.9**0.5 / 3e8, time, volts)
    assert (sampled * np.sign(np.sin(1.4 * bits**2 + 1))).min() > 0.4


def test_the_serial_link_receives_its_pulse_and_its_neighbours(follow):
    follow("recipes.md", "crosstalk")
    simulate(blocks("recipes.md", "spice")[3])
    time, volts = np.loadtxt("link.txt").T
    right = 0
    for name, start in (("channel", 0), ("crosstalk", 1e-9)):
        part = macromodel.read(SAMPLES / f"link/{name}.s2p")
        drive = np.interp(time, start + np.array([0, 6e-11, 2e-10, 2.6e-10]), [0, 1, 1, 0])
        right += through(part.s[:, 1, 0], part.f[1], time, drive)
    assert abs(volts - right).max() < 0.03 * right.max()
    assert abs(right[time > 2.8e-9]).max() > 0.05


def test_the_library_passes_its_own_baseline(follow):
    follow("recipes.md", "parts.lib")
    assert Path("build/parts.lib").read_text().count("\n.subckt") == 2


def test_every_link_in_the_manual_leads_somewhere():
    for page in [DOCS.parent / "README.md", *DOCS.glob("*.md")]:
        for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
            linked = page.parent / target if target else page
            assert linked.exists(), (page.name, target)
            if anchor:
                titles = re.findall(r"(?m)^#+ (.*)", linked.read_text(encoding="utf-8"))
                assert anchor in [re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in titles], page.name
