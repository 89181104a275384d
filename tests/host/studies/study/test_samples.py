"""The first draws of each kind in the built-in studies whose every case must come out right."""

import pytest

from linerelay.host.studies.study import study
from linerelay.host.studies.study.report import happened

pytestmark = pytest.mark.slow


def problems(result):
    return [f"case {row['case']}, {row['sweep']}: {row['outcome']}; {happened(row)}" for row in result.problems]


def test_a_sample_of_the_security_study_has_no_false_trip_and_no_miss(tmp_path):
    result = study("security", tmp_path, engine="fixed", workers=1, draws=6)
    assert problems(result) == []
    assert {row["trip_poles"] for row in result.rows} == {None, "A", "B", "C", "ABC"}


def test_a_sample_of_the_reclosing_study_ends_right_and_the_adaptive_shot_is_the_earlier(tmp_path):
    result = study("reclosing", tmp_path, engine="rtl", workers=1, draws=1)
    assert problems(result) == []
    fixed, adaptive = (row for row in result.rows if row["sweep"] == "passing_one_pole")
    assert adaptive["arc_ms"] == fixed["arc_ms"]
    assert fixed["arc_ms"] + 100 < adaptive["dead_ms"] < fixed["dead_ms"] - 200
