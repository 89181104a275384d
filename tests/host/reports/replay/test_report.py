"""The replay's page."""

import base64
import json
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from linerelay import Record, Settings, replay
from linerelay.golden.bay.control import SHOWN
from linerelay.golden.elements.adaptive_boundary_21 import boundary
from linerelay.golden.trip import CONDITIONS, RULES
from linerelay.host.records.feed import prepare
from linerelay.host.replay.events import ENDINGS
from linerelay.host.reports.replay import elements, impedance
from linerelay.host.reports.replay.thin import Detail, thinned
from linerelay.host.reports.replay.words import MEANINGS, fault_words
from linerelay.host.studies.simulate import simulate
from tests.browser import browser
from tests.host import made_records as made

STATION = '<b>North</b> & "South" </script>'


@pytest.fixture(scope="module")
def pages(tmp_path_factory):
    """A simulated pair, a steady load, and wave fronts from currents alone."""
    folder, fault = tmp_path_factory.mktemp("pages"), simulate("example")
    local = replace(Record.from_arrays(fault.local, fault.rate_hz, name="/home/me/north.cfg"), station=STATION)
    fronts = [np.diff(samples[98_000:103_000, 3:], axis=0) for samples in (fault.local, fault.remote)]
    runs = {
        "pair": {
            "record": local,
            "remote": fault.remote,
            "settings": fault.settings,
            "rate_hz": 1e6,
            "from_s": 0.03,
            "to_s": 0.13,
        },
        "load": {"record": made.record(duration_s=0.1), "settings": made.settings()},
        "fronts": {"record": fronts[0], "remote": fronts[1], "settings": fault.settings, "rate_hz": 1e6},
    }
    paths = {name: folder / f"{name}.html" for name in runs}
    return {name: (paths[name], replay(**runs[name], engine="fixed", report=paths[name])) for name in runs}


def figures(path):
    def unpacked(value):
        return np.frombuffer(base64.b64decode(value["bdata"]), value["dtype"]) if "bdata" in value else value

    found = re.findall(r'<script type="application/json">(.*?)</script>', path.read_text("utf-8"))
    return [json.loads(text, object_hook=unpacked) for text in found]


def named(figure, name):
    return [trace for trace in figure["data"] if trace.get("name") == name]


def test_the_pages_open_offline_with_their_verdict_and_plots(pages):
    with browser() as visit:
        path, result = pages["pair"]
        page = visit(path)
        assert page.locator("main > section >> nth=0").locator(".banner strong").inner_text() == (
            f"Trip: AG fault at {result.distance_km:.2f} km"
        )
        assert result.element in page.locator(".banner").inner_text()
        assert STATION in page.locator("header p").inner_text()
        for section in ("waveforms", "elements", "impedance", "travelling-waves"):
            assert page.locator(f"#{section} .scatterlayer path.js-line").count() > 3
        page.locator(".updatemenu-button", has_text="Onset").click()
        page.wait_for_timeout(200)
        waveforms, time_line = page.evaluate("plots.slice(0, 2).map((plot) => plot.layout.xaxis.range)")
        assert waveforms == time_line and waveforms[1] - waveforms[0] < 5

        for name, plots in (("load", 3), ("fronts", 4)):
            page = visit(pages[name][0])
            assert page.locator(".banner strong").inner_text().startswith("No trip")
            assert page.locator(".plot .cartesianlayer").count() == plots
            assert page.locator("#warnings li").count() == len(pages[name][1].warnings) > 0


def test_the_plots_show_what_was_simulated(pages):
    path, result = pages["pair"]
    _, time_line, plane, waves, place = figures(path)
    (best,) = named(place, result.distance_method)
    assert (best["x"], best["error_x"]["array"]) == ([result.distance_km], [result.distance_uncertainty_km])
    assert place["layout"]["shapes"][0]["x0"] < 40 < place["layout"]["shapes"][0]["x1"]
    assert "/home/me" not in path.read_text("utf-8")
    assert named(time_line, "trip")[1]["x"] == [pytest.approx(result.trip_time_s * 1e3)]
    ring = named(plane, "AG")[1]
    assert complex(ring["x"][0], ring["y"][0]) == pytest.approx(0.4 * (1.8 + 33j) + 1, abs=0.7)
    for end, km in (("local", 40), ("remote", 60)):
        (trace,) = named(waves, end)
        assert trace["x"][trace["y"].argmax()] == pytest.approx(km / 0.297, abs=3)


def test_a_steady_load_shows_its_impedance(pages):
    (trace,) = named(figures(pages["load"][0])[2], "Positive sequence")
    assert np.array(trace["x"]) + 1j * np.array(trace["y"]) == pytest.approx(made.PEAK_VOLTS / 800 * np.exp(0.2j), 1e-3)


def test_thinning_keeps_every_spike_and_all_of_the_onset():
    samples = made.waveforms(np.arange(300_001) / 1e6)
    samples[[7, 123_457, 300_000], [3, 4, 5]] = 5000, -6000, 7000
    feed = prepare(Record.from_arrays(samples, 1e6), made.settings()).local
    times_us, values = thinned(feed, [Detail(0, 300_001, 500), Detail(200_000, 201_000, 1000)])
    assert len(values) < 2010 and np.isnan(values[-1]).all()
    assert (np.diff(times_us, axis=0) >= 0).all()
    assert np.array_equal(values[:-1], np.take_along_axis(samples, times_us[:-1].astype(int), axis=0))
    assert {5000, -6000, 7000} <= set(values.ravel())
    assert set(range(200_000, 201_000)) <= set(times_us[:, 0])


def test_chatter_is_merged_at_its_shortest_gaps():
    starts = np.append(np.arange(5000) * 10, 10**6)
    merged = elements._merged(np.column_stack([starts, starts + 5]))
    assert len(merged) == elements.MOST_BARS
    assert (merged[0, 0], merged[-2, 1], merged[-1].tolist()) == (0, 49_995, [10**6, 10**6 + 5])


def test_the_adaptive_boundary_is_drawn_where_the_relay_has_it():
    sources = {"local_source_ohm": (1, 15), "remote_source_ohm": (1, 20), "load_angle_deg": 15}
    zones = {"characteristic": "adaptive", "equivalent": sources}
    settings = Settings.model_validate({"line": made.LINE, "zones": zones})
    (outline,) = (trace for trace in impedance._zones(settings, True) if trace["name"] == "Adaptive boundary")
    corners = (outline["x"] + 1j * outline["y"])[:-1] / settings.line.z1
    for normal, distance in boundary(settings.line, settings.zones, True):
        assert np.sort((corners * normal.conjugate()).real)[-2:] == pytest.approx([distance] * 2)


def test_every_event_is_explained_on_the_page_and_in_the_manual():
    names = {"trip", *SHOWN, *CONDITIONS, *RULES, *ENDINGS.values()}
    manual = (Path(__file__).parents[4] / "docs" / "usage.md").read_text("utf-8")
    assert set(MEANINGS) == names
    assert {name for name in names if f"`{name}`" not in manual} == set()
    assert [fault_words(kind) for kind in ("BG", "CA", "CAG")] == [
        "phase B to earth",
        "phase C to A",
        "phases C and A to earth",
    ]
