"""The pages, driven in Chromium, and the figures on them."""

import io
import json
import re
from pathlib import Path

import numpy as np
import pytest
from playwright.sync_api import sync_playwright
from pypdf import PdfReader

import macromodel
from circuits import cable, capacitor, in_series, in_shunt, of_impedance, open_rail, pair_of_lines, two_port
from macromodel.report.fit_figures import fit_view
from support import BAND, SAMPLES, TOP, network, resonators, tool, written

HOSTILE = "<img src=x onerror=document.title='hit'>[red]&\x1b[31m{{7*7}}"


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=tool("chromium"))


@pytest.fixture
def opened(browser):
    """Open a page. It must log no error, and ask for nothing but local files."""
    page, faults = browser.new_page(), []
    page.on("pageerror", faults.append)
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))
    page.on(
        "request", lambda request: request.url.startswith(("file:", "data:", "blob:")) or faults.append(request.url)
    )
    yield lambda name: page.goto(Path(name).resolve().as_uri()) and page
    page.close()
    assert faults == []


def titles(page):
    return page.locator("h2").all_inner_texts()


def figures(data, **options):
    view = fit_view(macromodel.fit(data, **options)._fitted)
    return {
        each["title"]: {trace["name"]: np.array([trace["x"], trace["y"]], float) for trace in each["data"]}
        for each in view.figures
    }


def test_a_channel_leads_with_its_through_paths_and_any_entry_can_be_picked(cli, opened):
    s = pair_of_lines(BAND)
    cli("fit", written("pair.s4p", s))
    page = opened("pair.report.html")
    assert titles(page)[0] == "Through paths"
    assert {"Differential mode", "Mode conversion", "Step responses", "TDR"} <= set(titles(page))
    assert page.locator(".plot").count() == page.locator(".js-plotly-plot").count()

    def plotted():
        return page.evaluate("document.getElementById('magnitude').data.map((trace) => trace.y)")

    page.select_option("#row", index=3)
    page.select_option("#column", index=0)
    np.testing.assert_allclose(10 ** (np.array(plotted()[:2]) / 20), [abs(s[:, 3, 0])] * 2, atol=5e-3)
    cells = page.locator("#matrix .nsewdrag")
    cells.scroll_into_view_if_needed()
    box = cells.bounding_box()
    page.mouse.move(x := box["x"] + box["width"] * 5 / 8, y := box["y"] + box["height"] / 8)
    page.wait_for_selector("#matrix .hovertext")
    page.mouse.click(x, y)
    page.wait_for_selector("#picked:has-text('S13')")
    np.testing.assert_allclose(plotted()[0], 20 * np.log10(abs(s[:, 0, 2])), atol=1e-3)


def test_names_stay_text(cli, opened):
    source = Path(HOSTILE + ".s2p")
    source.write_text(f"! Port[1] = </script>{HOSTILE}\n! Port[2] = b\n" + (SAMPLES / "rail.s2p").read_text())
    assert "[red]&\\x1b[31m" in cli("fit", source, "-o", "out.cir", "--method", "loewner").stdout
    page = opened("out.report.html")
    assert "<img src=x" in page.inner_text("h1")
    assert "</script><img" in page.inner_text("#row")
    assert "{{7*7}}" in page.inner_text("#facts")
    assert page.locator("img").count() == 0
    assert {"Impedance", "ESR", "Inductance", "Q", "Loewner singular values"} <= set(titles(page))


def test_a_sweep_shows_data_against_model(cli, opened):
    cli("sweep", SAMPLES / "sweep/lines.csv", "--method", "psk")
    page = opened("lines.report.html")
    assert titles(page)[0] == "S21 at withheld values"
    assert page.locator(".js-plotly-plot").count() == page.locator(".plot").count()
    assert any("hase" in title for title in titles(page))
    assert "line_3.6.s2p" in page.inner_text("body")


def test_a_batch_counts_truly_and_links_to_pages_that_share_one_script(cli, opened, part):
    good = written("a #1?.s2p", resonators(2, 2).response())
    cli("fit", good, part, "absent.s2p", "-o", "out", "--report", "pages/all.html", code=2)
    page = opened("pages/all.html")
    assert page.inner_text("h1") == "Failed: 2 of 3 ok, 1 failed"
    page.click("a:has-text('#1?.report.html')")
    page.wait_for_selector(".js-plotly-plot")
    assert Path("out/part.report.html").stat().st_size < 5e5


def test_steps_and_tdr_show_the_delay_and_impedance_of_a_line():
    f = np.linspace(0, 1e10, 401)
    shown = figures(network(f, two_port(cable(f, 1e-9, 65, 0.001))))
    for side in ("data", "model"):
        assert np.interp([0.8e-9, 1e-9, 1.3e-9], *shown["Step responses"][f"S21 {side}"]) == pytest.approx(
            [0, 0.49, 0.983], abs=0.01
        )
        assert np.interp([-0.2e-9, 1e-9], *shown["TDR"][f"port 1 {side}"]) == pytest.approx([50, 65], abs=0.3)


def test_mixed_modes_are_those_of_scikit_rf():
    mixed = network(BAND, resonators(2, 4).response())
    shown = figures(mixed, pairs="1:2,3:4")
    mixed.se2gmm(p=2)
    np.testing.assert_allclose(shown["Differential mode"]["Sdd21 data"][1], mixed.s_db[:, 1, 0], atol=1e-4)
    np.testing.assert_allclose(shown["Mode conversion"]["Scd21 data"][1], mixed.s_db[:, 3, 0], atol=1e-4)


def test_a_part_shows_its_esr_and_q():
    f = np.geomspace(1e4, 1e9, 100)
    shown, z = figures(network(f, two_port(in_series(capacitor(f))))), capacitor(f)
    np.testing.assert_allclose(shown["ESR"]["port 1 data"][1], z.real, rtol=1e-4)
    np.testing.assert_allclose(shown["Q"]["port 1 data"][1], abs(z.imag) / z.real, rtol=1e-4)


@pytest.mark.parametrize(("ports", "points"), [(2, 20000), (70, 60)])
def test_a_page_stays_within_its_stated_size(ports, points):
    f = np.linspace(0.01, 1, points) * TOP
    view = fit_view(macromodel.fit(network(f, resonators(2, ports).response(f)), reduce="none")._fitted)
    assert len(json.dumps(view.figures)) < 1e6
    assert len(view.picker["values"]) <= 4.01e6
    assert view.picker["note"].startswith("All") == (ports == 2)


def test_each_finding_has_its_plot_and_the_matrix_is_coloured_against_the_target(cli, opened):
    f = np.geomspace(1e4, 1e9, 100)
    cli("fit", written("c.s2p", two_port(in_series(capacitor(f))), f), "--weight", "uniform")
    page = opened("c.report.html")
    assert titles(page)[:2] == ["Error under other loads", "Finding: loaded"]
    assert "The allowed error is the target" in page.inner_text(".plots section:nth-child(2)")
    assert page.evaluate("document.getElementById('plot1').data.map((trace) => trace.name)") == ["error", "allowed"]
    tops = [page.select_option("#scale", index=k) and page.evaluate("matrix.data[0].zmax") for k in (0, 1)]
    assert tops == pytest.approx([1e-2, 0.2])
    text = page.inner_text("body")
    assert all(words in text for words in ("c.cir", "Made on 20", "weight uniform", "reduce auto"))
    assert len(set(re.findall(r"(\S+) rms,", text)[:1]) & set(re.findall(r"states\s+(\S+) rms", text))) == 1


def test_on_paper_no_plot_is_cut_and_none_loses_its_title(cli, opened):
    cli("fit", SAMPLES / "board.s4p")
    page = opened("board.report.html")
    for paper in ("A4", "Letter"):
        sheets = [sheet.extract_text() for sheet in PdfReader(io.BytesIO(page.pdf(format=paper))).pages]
        for title, axis in (("TDR", "pair 1:2 model"), ("Poles", "Damping"), ("Order search", "States")):
            assert [axis in text for text in sheets if f"\n{title}\n" in f"\n{text}\n"] == [True]
    page.emulate_media(media="print")
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert max(page.evaluate("[...document.querySelectorAll('.main-svg')].map((svg) => svg.clientWidth)")) <= 700


def test_hovering_shows_data_and_model_with_units_and_log_axes_have_labels(cli, opened):
    cli("fit", SAMPLES / "rail.s2p")
    page = opened("rail.report.html")
    page.hover("#plot0 .nsewdrag", force=True)
    shown = page.wait_for_selector("#plot0 .hoverlayer .legend").text_content()
    assert all(word in shown for word in ("data", "model", "dB", "Hz"))
    for plot in page.locator(".js-plotly-plot").all():
        assert min(plot.locator(f".{axis}tick").count() for axis in "xy") >= 2


def test_after_back_the_lists_and_the_plots_agree(cli, opened):
    cli("fit", SAMPLES / "board.s4p")
    page = opened("board.report.html")
    page.select_option("#row", index=3)
    page.select_option("#column", index=1)
    page.goto("about:blank")
    page.go_back()
    page.wait_for_function("picked.textContent.startsWith(`S${row.selectedIndex + 1}${column.selectedIndex + 1}`)")
    assert page.inner_text("#picked").startswith("S")


def test_a_batch_fits_a_narrow_window_and_a_missing_script_is_named(cli, browser):
    names = [written(f"a_very_long_folder_name/{'measurement_' * 4}{k}.s2p", resonators(2, 2).response()) for k in "ab"]
    cli("fit", *names, "absent.s2p", "-o", "out", "--report", "all.html", code=2)
    page = browser.new_page(viewport={"width": 1000, "height": 700})
    page.goto(Path("all.html").resolve().as_uri())
    assert page.evaluate("document.documentElement.scrollWidth") <= 1000
    next(Path("out").glob("*.js")).unlink()
    page.click("a:has-text('a.report.html')")
    assert "plots are missing" in page.wait_for_selector("#unplotted").inner_text()
    page.close()


def test_the_page_opens_with_the_table_and_gives_each_band_its_reason_and_a_plot(cli, opened):
    f = np.r_[BAND[:50], BAND[150:]]
    cli("fit", written("a.s2p", resonators(2, 2).response(f), f))
    page, uses = opened("a.report.html"), json.loads(Path("a.report.json").read_text())["usable"]["uses"]
    assert page.locator("#uses td:last-child").all_inner_texts() == [use["text"] for use in uses.values()]
    assert page.locator(".strip").count() == page.inner_text("#verdict").count("no points from 250 MHz to 755 MHz") == 2
    assert titles(page)[:2] == ["Error between matched loads", "Error under other loads"]


def test_the_picker_survives_a_refit_to_fewer_ports(cli, opened):
    cli("fit", SAMPLES / "board.s4p")
    page = opened("board.report.html")
    page.select_option("#row", index=3)
    cli("fit", SAMPLES / "board.s4p", "--ports", "1,3")
    page.reload()
    assert page.wait_for_selector("#picked:has-text('rms')").inner_text().startswith("S21")


@pytest.mark.parametrize("mounted", [in_series, lambda z: in_shunt(1 / z)], ids=["series", "shunt"])
def test_a_capacitor_shows_its_capacitance(mounted):
    f = np.geomspace(1e4, 1e9, 100)
    shown = figures(network(f, two_port(mounted(capacitor(f)))))
    assert shown["Capacitance"]["port 1 data"][1][0] == pytest.approx(
        -1 / (2 * np.pi * f[0] * capacitor(f)[0].imag), rel=1e-3
    )


def test_a_tdr_ends_soon_after_its_last_echo():
    f = np.linspace(1e7, 1e10, 1000)
    assert 4e-9 < figures(network(f, two_port(cable(f, 2e-9, 55, 0.2))))["TDR"]["port 1 model"][0, -1] < 1.2e-8


def test_under_loads_the_driven_port_is_plotted_and_only_the_files_points_are_data():
    f = np.linspace(1e7, 2e8, 40)
    data = network(f, of_impedance(open_rail(f, 4)))
    shown = figures(data, ports=[4, 1], load=["1=3mohm+0.3nH+1uF", "2=2mohm+5nH", "3=3mohm+0.3nH+10uF"])[
        "Impedance under --load"
    ]
    assert list(shown) == ["port 1 (the file's 4) data", "port 1 (the file's 4) model"]
    measured, modelled = (trace[0] for trace in shown.values())
    assert (measured, modelled[0] < 1e6) == (pytest.approx(f), True)
