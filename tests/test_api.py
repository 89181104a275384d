"""The public interface. A line here may grow, but what it says must stay true."""

import ast
import inspect
import re
import subprocess
import sys
from pathlib import Path

import pytest

import linerelay

MANUAL = (Path(__file__).parents[1] / "docs" / "usage.md").read_text("utf-8")
CALLS = {
    "accuracy": "(record=None, settings=None, *, remote=None, rate_hz=None, from_s=None, to_s=None, design=None, "
    "bits=(10, 12, 14, 16, 18), cost=True, report=None, element=None)",
    "build": "(*, board='ulx3s', adc='ad7381', settings=None, end=0, out='build', program=False, clock_mhz=None, "
    "seed=1, clocks_per_sample=None, element=None, external_reference=False, programmer=None)",
    "fetch": "(port, out)",
    "status": "(port)",
    "export": "(out, settings=None, end=0, *, kernel=None, clocks_per_sample=4, element=None)",
    "icd": "(settings)",
    "check": "(cases, settings=None, *, engine='rtl', workers=None, junit=None, report=None, element=None)",
    "identify": "(port)",
    "info": "(record)",
    "init": "(record, length_km)",
    "load_board": "(port, settings, end=0, *, element=None)",
    "load_settings": "(path)",
    "read_logs": "(port)",
    "read_record": "(path, settings=None)",
    "replay": "(record=None, settings=None, *, remote=None, rate_hz=None, engine='rtl', port=None, from_s=None, "
    "to_s=None, report=None, out=None, trace=None, goose=None, design=None, element=None)",
    "simulate": "(scenario, out=None, *, closed_loop=False, engine=None, capture=None)",
    "study": "(source, out, *, engine=None, workers=None, scheduler=None, case=None, seed=None, "
    "draws=None, element=None)",
    "virtual_board": "(settings=None, *, tap=None)",
}
TYPES = {
    "Accuracy": "stages estimators phasor_error_percent as_json",
    "BoardLogs": "events",
    "BoardState": "design map_id clock_mhz in_service feeding healthy pickup trip",
    "BoardStatus": "in_service healthy trip alarms past_alarms metering wiring link time records counters as_json",
    "BuildResult": "bitstream device clock_mhz fmax_mhz clocks_per_sample resources available as_json",
    "CheckResult": "name engine cases failed passed",
    "Design": "converter_bits coefficient_bits phasor_bits",
    "Event": "time_s name",
    "Fault": "inception_s fault_type trip trip_time_s element trip_poles distance_km distance_uncertainty_km "
    "distance_method distance_reason locations location_uncertainties_km",
    "Fetched": "records events lost",
    "InputError": "args",
    "LogEntry": "time_s microsecond states fault_type tripped_by",
    "Record": "name analog digital samples rate_hz duration_s station start_ns from_arrays read states times_s",
    "RecordInfo": "analog digital duration_s",
    "Result": "trip trip_time_s element fault_type inception_s distance_km distance_method distance_reason locations "
    "distance_uncertainty_km location_uncertainties_km faults published_locations events warnings as_json",
    "Scenario": "line events duration_s",
    "Settings": "line inputs zones pilot scheme phasors supervision waves",
    "Simulation": "local remote rate_hz settings truth scenario",
    "StudyResult": "name folder rows problems",
    "ToolError": "args",
}


def test_these_are_all_the_names_and_the_manual_has_each():
    assert sorted(linerelay.__all__) == sorted(CALLS | TYPES)
    assert [name for name in linerelay.__all__ if not re.search(rf"`{name}\b", MANUAL)] == []
    assert not hasattr(linerelay, "judge")


@pytest.mark.parametrize("name", CALLS)
def test_a_call_keeps_its_signature_and_is_typed_and_documented(name):
    call = getattr(linerelay, name)
    signature, empty = inspect.signature(call), inspect.Parameter.empty
    bare = [parameter.replace(annotation=empty) for parameter in signature.parameters.values()]
    assert str(inspect.Signature(bare)) == CALLS[name]
    assert call.__doc__ and set(call.__annotations__) == {*signature.parameters, "return"}


@pytest.mark.parametrize("name", TYPES)
def test_a_type_keeps_its_members(name):
    kind = getattr(linerelay, name)
    assert set(TYPES[name].split()) <= {*dir(kind), *inspect.get_annotations(kind), *getattr(kind, "model_fields", ())}


def test_a_type_checker_sees_the_same_names():
    tree = ast.parse(Path(linerelay.__file__).read_bytes())
    imports = (node for node in ast.walk(tree) if isinstance(node, ast.ImportFrom) and node.level)
    assert {node.module: tuple(alias.name for alias in node.names) for node in imports} == linerelay._HOMES


def test_the_package_and_its_command_line_load_nothing_until_it_is_used():
    code = "import sys, linerelay.host.cli as cli; cli.application(); print({'numpy', 'pydantic'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_the_manuals_example_runs(capsys):
    (code,) = re.findall(r"```python\n(.*?)```", MANUAL, re.DOTALL)
    exec(code, {})
    _, trip_time_s, distance_km = capsys.readouterr().out.split()
    assert 0.0997 < float(trip_time_s) < 0.105 and float(distance_km) == pytest.approx(40, abs=0.3)
