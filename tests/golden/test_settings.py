import cmath
import math

import pytest
from pydantic import ValidationError

from linerelay import InputError, Scenario, Settings
from linerelay.golden.registers import configure

LINE = {"length_km": 100, "voltage_kv": 500, "frequency_hz": 60, "z1_ohm": (1.8, 33), "z0_ohm": (26, 105)}


def settings(inputs=(), **line):
    line = {key: value for key, value in (LINE | line).items() if value is not None}
    return Settings.model_validate({"line": line, "inputs": dict(inputs)})


def test_each_relay_counts_the_series_capacitors_from_its_own_end():
    both = settings(series_capacitors=[{"km": 0, "ohm": 5}, {"km": 70, "ohm": 8}])
    seen = [[(c.km, c.ohm) for c in configure(both, end).settings.line.series_capacitors] for end in (0, 1)]
    assert seen == [[(0, 5), (70, 8)], [(30, 8), (100, 5)]]
    assert both.line.series_ohm == 13


@pytest.mark.parametrize(("km", "ohm", "says"), [(101, 13, "past the line's end"), (50, 204, "microfarads")])
def test_a_series_capacitor_that_cannot_be_is_refused(km, ohm, says):
    with pytest.raises(ValidationError, match=says):
        settings(series_capacitors=[{"km": km, "ohm": ohm}])


def test_miles_polar_form_and_secondary_ohms_become_kilometres_and_primary_ohms():
    held = {"length_km": None, "length_mi": 62.5, "z1_ohm": None, "z1_polar": (4, 60), "z0_ohm": (3, 12)}
    bank = [{"km": 50, "ohm": 1.3}]
    ratios = {"vt_ratio": 4000, "ct_ratio": "2000:5"}
    found = settings(ratios, **held, impedances="secondary", series_capacitors=bank)
    line = found.line
    assert (line.length_km, line.z1, line.z0, line.series_ohm) == pytest.approx(
        (100.584, 20 + 34.641016j, 30 + 120j, 13)
    )
    # Read again, the ohms are not multiplied twice.
    assert Settings.model_validate(found.model_dump()) == found


@pytest.mark.parametrize(
    ("line", "says"),
    [
        ({"length_km": 84_500}, "in metres; if so, write 84.5"),
        ({"voltage_kv": 230_000}, "in volts; if so, write 230"),
        ({"wave_speed_km_s": 0.98}, "speed of light; if so, write 293797"),
        ({"length_mi": 62}, "not both"),
        ({"z1_ohm": None, "z1_polar": (33, 1.5)}, "radians"),
        ({"z1_ohm": None, "z1_polar": (33, 120)}, "up to 90"),
        ({"impedances": "secondary"}, "needs ct_ratio and vt_ratio"),
    ],
)
def test_a_form_that_cannot_be_read_is_refused(line, says):
    with pytest.raises(ValidationError, match=says):
        settings({"ct_ratio": 400}, **line)


# Kilovolts, hertz, kilometres, and Z1 and Z0 in ohm/km.
OVERHEAD = [
    (33, 50, 12, 0.31 + 0.38j, 0.46 + 1.6j),
    (69, 60, 14, 0.17 + 0.49j, 0.42 + 1.55j),
    (110, 50, 25, 0.12 + 0.39j, 0.30 + 1.30j),
    (132, 50, 60, 0.12 + 0.40j, 0.32 + 1.30j),
    (230, 60, 120, 0.05 + 0.48j, 0.30 + 1.35j),
    (400, 50, 250, 0.03 + 0.32j, 0.26 + 1.0j),
    (500, 60, 45, 0.018 + 0.33j, 0.26 + 1.05j),
    (765, 60, 400, 0.011 + 0.34j, 0.25 + 1.1j),
]
CABLES = [
    (11, 50, 3, 0.64 + 0.10j, 2.2 + 0.3j),
    (132, 50, 15, 0.04 + 0.13j, 0.16 + 0.08j),
    (230, 60, 8, 0.02 + 0.25j, 0.2 + 2.3j),
    (400, 50, 20, 0.009 + 0.065j, 0.03 + 0.06j),
]


def pair(z):
    return z.real, z.imag


def said(kv, hz, km, z1, z0, **line):
    try:
        given = settings(voltage_kv=kv, frequency_hz=hz, length_km=km, z1_ohm=pair(z1), z0_ohm=pair(z0), **line)
    except ValidationError as error:
        return error.errors()[0]["msg"]
    return " ".join(given.doubts())


@pytest.mark.parametrize("line", OVERHEAD + CABLES)
def test_no_real_line_is_doubted(line):
    kv, hz, km, z1, z0 = line
    assert said(kv, hz, km, z1 * km, z0 * km, wave_speed_km_s=170_000 if line in CABLES else None) == ""


@pytest.mark.parametrize(("kv", "hz", "km", "z1", "z0"), CABLES)
def test_a_cable_that_is_not_set_as_one_is_taken(kv, hz, km, z1, z0):
    assert "If it is a cable" in said(kv, hz, km, z1 * km, z0 * km)


@pytest.mark.parametrize(("kv", "hz", "km", "z1", "z0"), OVERHEAD)
def test_each_slip_is_named(kv, hz, km, z1, z0):
    def polar(z):
        return complex(abs(z), math.degrees(cmath.phase(z)))

    z1, z0 = z1 * km, z0 * km
    slips = {
        "z1_polar": (km, polar(z1), polar(z0)),
        "z0_polar": (km, z1, polar(z0)),
        "R and X swapped": (km, z1, complex(z0.imag, z0.real)),
        "each other's place": (km, z0, z1),
        "per km": (km, z1 / km, z0 / km),
        "length_mi": (km / 1.609344, z1, z0),
        "secondary ohms": (km, z1 / 8, z0 / 8),
    }
    assert [words for words, slip in slips.items() if words not in said(kv, hz, *slip)] == []


def test_a_reach_given_as_a_fraction_is_doubted():
    (doubt,) = Settings.model_validate({"line": LINE, "zones": {"zone1_percent": 0.8, "zone2_percent": 0}}).doubts()
    assert "zone1_percent" in doubt and "write 80" in doubt


def test_only_records_may_turn_backwards():
    with pytest.raises(InputError, match="order they peak"):
        configure(settings(rotation="ACB"))
    with pytest.raises(ValidationError, match="simulator's phases"):
        Scenario.model_validate({"line": LINE | {"rotation": "ACB"}})
