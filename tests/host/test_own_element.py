"""`linerelay.element`: the worked examples against their textbook characteristics, and what each call does with one."""

import pickle
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

import linerelay
from linerelay import Design, InputError, Settings, ToolError
from linerelay.golden.program import Evaluator
from linerelay.golden.registers import configure, map_id
from linerelay.golden.stage import Ticks
from linerelay.hdl.sequencer import fold
from linerelay.host.device.board import client, service
from linerelay.host.files import dump_toml
from linerelay.host.files.element import with_element

EXAMPLES = Path(__file__).parents[2] / "examples" / "elements"
EARTH_FAULT, DIFFERENTIAL = EXAMPLES / "earth_fault_67n.py", EXAMPLES / "differential_87l.py"
LINE = {"length_km": 100, "voltage_kv": 500, "frequency_hz": 60, "z1_ohm": [1.8, 33], "z0_ohm": [26, 105]}
RATE_HZ, START_S = 4800, 0.07
BALANCED = np.exp(-2j * np.pi / 3 * np.arange(3))
VOLTS, PHASE_A = 500e3 / np.sqrt(3) * BALANCED, np.array([1, 0, 0])


def alone(**element):
    return Settings(line=LINE, scheme={"elements": ["user"]}, element=element)


def record(volts, amps, duration_s, load=400, drop=0):
    """Steady load, to which these RMS phasors are added at START_S."""
    times_s = np.arange(round(duration_s * RATE_HZ))[:, None] / RATE_HZ
    phasors = np.r_[VOLTS - drop * BALANCED, load * BALANCED] + (times_s >= START_S) * np.r_[volts, amps]
    return np.sqrt(2) * (phasors * np.exp(2j * np.pi * 60 * times_s)).real


def played(element, settings, local, remote=None, engine="fixed"):
    return linerelay.replay(local, settings, remote=remote, rate_hz=RATE_HZ, engine=engine, element=element)


def written(folder, body, head=""):
    path = folder / "mine.py"
    lines = ["from linerelay.element import *", "class Mine(Element):", f"    {head}", "    def operates(self, relay):"]
    path.write_text("\n".join([*lines, f"        {body}"]))
    return path


@pytest.mark.parametrize(
    ("amps", "side", "settings", "engine", "seconds"),
    [
        (1200, 1, {}, "fixed", 13.5 * 0.05 / (4 - 1)),
        (3000, 1, {"pickup": 500, "multiplier": 0.04}, "float", 13.5 * 0.04 / (6 - 1)),
        (3000, -1, {}, "fixed", None),
        (3000, -1, {"directional": False}, "fixed", 13.5 * 0.05 / (10 - 1)),
    ],
)
def test_the_earth_fault_example_follows_its_curve_and_looks_forward(amps, side, settings, engine, seconds):
    current = -1j * amps * PHASE_A
    local = record(-(2 + 15j) * current, side * current, START_S + (seconds or 0.1) + 0.04)
    result = played(EARTH_FAULT, alone(**settings), local, engine=engine)
    assert result.trip == (seconds is not None)
    if seconds:
        assert START_S < next(time_s for time_s, name in result.events if name == "user_flag") < START_S + 0.01
        # The DFT's window takes half a cycle from the area under the curve, and the filters a millisecond or two.
        assert result.element == "user" and result.trip_time_s - START_S - seconds == pytest.approx(0.01, abs=0.005)


@pytest.mark.parametrize(("near", "far", "trips"), [(11_000, -4500, True), (11_000, -7000, False), (900, 0, False)])
def test_the_differential_example_keeps_its_slope(near, far, trips):
    """It operates above 1,000 A and 0.3 of |near - far|: 6,500 A against 5,650, and 4,000 A against 6,400."""
    ends = (record(0 * VOLTS, -1j * amps * PHASE_A, 0.12, load=0) for amps in (near, far))
    settings = alone(delay=0.001).model_copy(update={"trip": Settings(line=LINE, trip={"poles": "single"}).trip})
    result = played(DIFFERENTIAL, settings, *ends)
    assert (result.element, result.trip_poles) == (("user", "A") if trips else (None, None))


@pytest.mark.parametrize(("least_amps", "trips"), [(30, False), (-1, True)])
def test_aligned_samples_are_of_the_far_samples_instant(tmp_path, least_amps, trips):
    """5,000 A through the line would leave 30 A if they were 11 microseconds apart."""
    body = "return relay.link_healthy & (abs(relay.aligned.amps[1] + relay.far.amps[1]) > self.least)"
    element = written(tmp_path, body, 'runs_on = "samples"; least = setting(0, "A")')
    ends = (record(0 * VOLTS, 0 * VOLTS, 0.065, *end) for end in ((5000, 0), (-5000, 5000 * (1.8 + 33j))))
    assert played(element, alone(least=least_amps), *ends).trip == trips


def test_the_timer_the_latch_and_the_delay_count_ticks(tmp_path):
    body = (
        "x = relay.clipped; return [relay.timer(x, 2, self.drop), relay.delayed(x, 3), "
        "relay.latch(x, relay.delayed(x, 6))]"
    )
    design = with_element(Design(), written(tmp_path, body, 'runs_on = "samples"; drop = setting(80e-6, "s")'))
    program, given = design.element.program, np.array([[0, 1, 1, 1, 1, 0, 0, 0, 0, 0], [1] * 10]).T
    evaluator = Evaluator(program, design, configure(alone()).words(design, program.page))
    phases = evaluator.process(Ticks(np.arange(10) * 40, given, 1000)).words[:, 1:4]
    assert ["".join(map(str, phase)) for phase in phases.T] == ["0001111000", "0000111100", "0111111000"]


def test_it_trips_beside_the_scheme_unless_the_list_of_elements_leaves_it_out(tmp_path):
    element = written(tmp_path, "return abs(relay.phasors.volts[0]) > self.level", 'level = setting(285, "kV")')
    quiet = record(0 * VOLTS, 0 * VOLTS, 0.06)
    assert played(element, Settings(line=LINE), quiet).element == "user"
    assert not played(element, Settings(line=LINE, element={"level": 292}), quiet).trip
    assert not played(element, Settings(line=LINE, scheme={"elements": ["zone1"]}), quiet).trip


@pytest.mark.parametrize(
    ("body", "head", "message"),
    [
        ("return (", "", r"mine.py, line 5: '\(' was never closed"),
        ("return relay.clipped and relay.swing", "", "line 5: this has no value until the equations run"),
        ("return relay.phasor", "", "line 5: AttributeError"),
        ("return relay.samples.amps[0]", "", "must return a flag"),
        ("return relay.aligned.amps[0] > 1", "", 'set runs_on = "samples"'),
        ("return relay.state() > 1", "", "call its `becomes`"),
        ("return relay.swing", "runs_on = 'waves'", "runs_on is 'waves'"),
        ("return relay.swing", "level = setting(1, 'mA')", "line 3: there is no unit 'mA'"),
        ("return relay.swing\nclass Other(Element): ...", "", "has Mine and Other"),
    ],
)
def test_a_mistake_in_the_file_is_placed(tmp_path, body, head, message):
    with pytest.raises(InputError, match=message):
        with_element(Design(), written(tmp_path, body, head))


@pytest.mark.parametrize(
    ("element", "settings", "message"),
    [
        (None, {"pickup": 1}, "add --element"),
        (EARTH_FAULT, {"pick_up": 1}, "element.pick_up is not a setting of .* pickup, multiplier"),
        (EARTH_FAULT, {"directional": 1}, "give true or false"),
        (EARTH_FAULT, {"pickup": 1e12}, "element.pickup is 1000000000000.0; give"),
        (DIFFERENTIAL, {"delay": -1}, "give 0 to"),
    ],
)
def test_a_setting_that_the_element_cannot_take_is_refused(element, settings, message):
    with pytest.raises(InputError, match=message):
        played(element, Settings(line=LINE, element=settings), record(0 * VOLTS, 0 * VOLTS, 0.06))


def test_settings_keep_their_table_and_their_hash(tmp_path):
    settings = alone(pickup=250, directional=False)
    (tmp_path / "line.toml").write_text(dump_toml(settings))
    assert {linerelay.load_settings(tmp_path / "line.toml")} == {settings}
    assert "[element]" not in dump_toml(Settings(line=LINE))


def test_the_gateware_follows_the_equations_and_not_the_defaults_or_comments(tmp_path):
    def design(body, default):
        return with_element(Design(), written(tmp_path, body, f"level = setting({default})"))

    first = design("return relay.samples.amps[0] > self.level", 1)
    assert pickle.loads(pickle.dumps(first)) == first
    assert repr(design("return relay.samples.amps[0] > self.level  # A", 2)) == repr(first)
    assert map_id(design("return relay.samples.amps[1] > self.level", 1)) != map_id(first) != map_id(Design())


def test_a_board_with_an_element_is_read_without_its_file_and_loaded_only_with_it(monkeypatch):
    loaded, built = [], map_id(with_element(Design(), EARTH_FAULT))

    class Board(client.Client):
        def __init__(self, port):
            self.design, self.identity, self.status = Design(), SimpleNamespace(map_id=built, clock_mhz=75), ()
            self.port, self.load = SimpleNamespace(device=port, close=lambda: None), loaded.append

    monkeypatch.setattr(service, "Client", Board)
    assert service.checked_design(Board("board")) == Design()
    for other in (None, DIFFERENTIAL):
        with pytest.raises(ToolError, match="give the element that it was built with"):
            linerelay.load_board("board", Settings(line=LINE), element=other)
    linerelay.load_board("board", Settings(line=LINE), element=EARTH_FAULT)
    assert len(loaded) == 1


@pytest.mark.slow
def test_a_study_runs_it_on_its_workers_and_never_mixes_two(tmp_path):
    (tmp_path / "study.toml").write_text(
        'scenario = "example"\nwatch_ms = 15\n[set]\nsettings.scheme.elements = ["user"]\n'
        "[grid]\nsettings.element.pickup = [1000, 100000]"
    )
    arguments = {"source": tmp_path / "study.toml", "out": tmp_path / "out", "engine": "fixed"}
    found = linerelay.study(**arguments, workers=1, element=DIFFERENTIAL)
    assert [row["element"] for row in found.rows] == ["user", None]
    assert f"--element={DIFFERENTIAL}" in found.rerun_command(1)
    with pytest.raises(InputError, match="give that file, unchanged"):
        linerelay.study(tmp_path / "out", tmp_path / "out")
    (tmp_path / "changed.py").write_text(DIFFERENTIAL.read_text().replace("0.3", "0.4"))
    with pytest.raises(InputError, match="give that file, unchanged"):
        linerelay.study(**arguments, element=tmp_path / "changed.py")


def test_check_takes_it(tmp_path):
    (tmp_path / "cases.toml").write_text('[[case]]\nscenario = "example"\nboth_ends = false\nelement = "user"')
    element = written(tmp_path, "return ~relay.swing")
    assert linerelay.check(tmp_path / "cases.toml", engine="fixed", element=element).passed


def test_equations_that_are_too_long_for_the_gateware_are_refused(tmp_path):
    body = "x = relay.samples.amps[0]\n        for _ in range(60): x = x * x + 1\n        return x > 1"
    design = with_element(Design(), written(tmp_path, body, 'runs_on = "samples"'))
    with pytest.raises(InputError, match="user does not fit a latency of 81"):
        fold((design.element.program,), design)


@pytest.mark.slow
def test_the_differential_example_gives_the_same_result_on_rtl():
    ends = [record(0 * VOLTS, -1j * amps * PHASE_A, 0.09, load=0) for amps in (5000, 3000)]
    rtl, fixed = (played(DIFFERENTIAL, alone(), *ends, engine=engine).as_json() for engine in ("rtl", "fixed"))
    assert rtl == fixed and rtl["element"] == "user"
