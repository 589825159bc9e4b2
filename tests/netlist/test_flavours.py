"""Other simulators' SPICE, run in ngspice's modes for them; and symbols, read back by other people's readers."""

import re
from pathlib import Path

import pytest
from kiutils.symbol import SymbolLib
from spicelib.editor.asy_reader import AsyReader

import macromodel
import simulators
from circuits import pair_of_lines
from macromodel.netlist.parameters import parameter_names
from simulators import ngspice, spice_response
from support import BAND, FIXTURES, resonators, touchstone

MODES = {"hspice": "hs", "ltspice": "lt", "pspice": "ps", "xyce": None}  # Xyce has none
AC = "ac lin 9 1e8 1e9"


@pytest.fixture(params=MODES)
def dialect(request, monkeypatch):
    monkeypatch.setattr(simulators, "MODE", MODES[request.param])
    return request.param


def test_a_plain_netlist_gives_its_response_and_its_noise(dialect):
    system = resonators(3, 2)
    macromodel.fit(system.network(), tol=1e-8, name="m", dialect=dialect, noise="thermal").write("model.cir")
    f, s = spice_response("X1 n1 n2 m", AC)
    assert abs(s - system.response(f)).max() < 1e-6
    cards = ["X1 n1 n2 m", "V1 s 0 dc 0 ac 1", "R1 s n1 50", "R2 n2 0 50"]
    volts = ngspice(cards, "noise v(n2) V1 lin 9 1e8 1e9\nsetplot noise1", "onoise_spectrum")[:, 1]
    assert volts**2 == pytest.approx(4 * 1.380649e-23 * 300.15 * 25 * (1 + s[:, 1, 1].real), rel=1e-3)


def test_delay_lines_have_none_of_ngspices_own_words(cli, dialect):
    cli("export", FIXTURES / "model_v2_delays.json", "-o", "model.cir", "--dialect", dialect, "--name", "m")
    assert not re.search("rel=|abs=", text := Path("model.cir").read_text())
    assert ("ltra" in text) == (dialect in ("xyce", "ltspice"))
    assert ("is not held to a step" in text) == (dialect == "hspice")
    f, s = spice_response("X1 n1 n2 m", AC)
    assert abs(s - macromodel.load(FIXTURES / "model_v2_delays.json").response(f)).max() < 1e-7


def test_parameters_are_set_on_the_instance(dialect):
    family = macromodel.load(FIXTURES / "family_v1_pbrlm.json")
    family.write("model.cir", name="m", dialect=dialect)
    text, (name,) = Path("model.cir").read_text(), family.ranges
    assert ("params:" in text, "{" in text) == (dialect != "hspice",) * 2
    f, s = spice_response(f"X1 n1 n2 m {name}=2.3", AC)
    assert abs(s - family.at({name: 2.3}).model.response(f)).max() < 1e-2


def named(names, s):
    head = "".join(f"! Port[{k}] = {name}\n" for k, name in enumerate(names, 1))
    Path(path := f"output.s{len(names)}p").write_text(head + touchstone(BAND, s), encoding="utf-8")
    return path


def test_keywords_as_names_break_nothing(cli):
    data = named(["poly", "temper", "value", "time"], pair_of_lines(BAND))
    cli("fit", data, "-o", "model.cir", "--pins", "names", "--name", "table", "--save-model", "m.json")
    name = re.search(r"subckt (\S+)", Path("model.cir").read_text())[1]
    f, s = spice_response(f"X1 n1 n2 n3 n4 {name}", AC, [50] * 4)
    assert abs(s - pair_of_lines(f)).max() < 5e-3
    cli("export", "m.json", "-o", "model.scs")
    assert "subckt m_output" in Path("model.scs").read_text()


@pytest.mark.parametrize("reference", ["ground", "common", "per-port"])
def test_symbols_point_at_the_netlist_and_put_through_paths_face_to_face(cli, reference):
    data = named(["TX+", "RX+", "TX-", "RX-"], pair_of_lines(BAND))
    words = ["--symbol", "lib/a.asy", "--symbol", "lib/a.kicad_sym", "--reference", reference, "--name", "m"]
    cli("fit", data, "-o", "nets/model.cir", *words)
    nodes = re.search(r"subckt m (.*)", Path("nets/model.cir").read_text())[1].split()

    asy = AsyReader("lib/a.asy")
    assert (asy.attributes["ModelFile"], asy.attributes["Value"]) == ("../nets/model.cir", "m")
    fields = [dict(each.split("=") for each in pin.text.strip(";").split(";")) for pin in asy.pins]
    lt = {
        each["PinName"]: (int(each["SpiceOrder"]), pin.coord.X, pin.coord.Y)
        for each, pin in zip(fields, asy.pins, strict=True)
    }

    (symbol,) = SymbolLib.from_file("lib/a.kicad_sym").symbols
    properties = {each.key: each.value for each in symbol.properties}
    assert (properties["Sim.Library"], properties["Sim.Name"]) == ("model.cir", "m")
    assert properties["Sim.Pins"].split() == [f"{k}={node}" for k, node in enumerate(nodes, 1)]
    kicad = {pin.name: (int(pin.number), pin.position.X, pin.position.Y) for pin in symbol.units[0].pins}

    for pins in (lt, kicad):
        assert sorted(number for number, *_ in pins.values()) == list(range(1, len(nodes) + 1))
        assert [nodes[pins[name][0] - 1] for name in ("TX_p", "RX_p", "TX_n", "RX_n")] == ["p1", "p2", "p3", "p4"]
        assert pins["TX_p"][1] == pins["TX_n"][1] == -pins["RX_p"][1] < 0
        assert (pins["TX_p"][2], pins["TX_n"][2]) == (pins["RX_p"][2], pins["RX_n"][2])


def test_a_symbol_holds_the_parameters():
    family = macromodel.load(FIXTURES / "family_v1_pbrlm.json")
    family.write("model.cir", symbol=["a.asy", "a.kicad_sym"])
    default = re.search(r"params: (\S+)", Path("model.cir").read_text())[1]
    assert AsyReader("a.asy").attributes["SpiceLine"] == default
    assert default in [each.value for each in SymbolLib.from_file("a.kicad_sym").symbols[0].properties]


@pytest.mark.parametrize(
    "words", [["--symbol", "a.sym"], ["--symbol", "a.asy", "-o", "a.va"], ["--symbol", "a.asy", "-o", "-"]]
)
def test_a_symbol_that_cannot_apply_is_refused(cli, part, words):
    assert "symbol" in cli("fit", part, *words, code=2).stderr
    assert list(Path().iterdir()) == [part]


def test_kicad_gets_a_path_from_its_project_or_else_the_name_alone(cli, part):
    words = "fit", part, "-o", "board/models/a.cir", "--symbol", "board/symbols/a.kicad_sym"
    cli(*words)
    assert '"Sim.Library" "a.cir"' in Path("board/symbols/a.kicad_sym").read_text()
    Path("board/board.kicad_pro").write_text("{}")
    cli(*words)
    assert '"${KIPRJMOD}/models/a.cir"' in Path("board/symbols/a.kicad_sym").read_text()


@pytest.mark.parametrize("name", ["dT", "ctok", "scalem", "vcr", "pole"])
def test_a_word_that_some_simulator_reserves_names_no_parameter(name):
    assert parameter_names([name], []) != [name]
