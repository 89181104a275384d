"""Whether a line's constants are those of a real line, and which slips of the pen would explain them if not."""

import cmath
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

from .held import MILE_KM

# Up to this voltage: an overhead line's most reactance in ohm/km at 60 Hz, its most R1/X1 and R0/X0, and a cable's most
# R1/X1. Higher voltages need bundles and thick conductors, which lower them all.
_BOUNDS = (
    (52, 0.62, 5.0, 1.5, 15.0),
    (100, 0.62, 1.6, 0.9, 2.5),
    (200, 0.60, 1.1, 0.8, 1.5),
    (300, 0.58, 0.4, 0.7, 0.7),
    (350, 0.52, 0.25, 0.7, 0.5),
    (math.inf, 0.44, 0.2, 0.7, 0.5),
)
_LEAST_OVERHEAD_OHM_KM = 0.2
"""At 60 Hz. Compact lines with wide bundles come down to it."""
_CABLE_OHM_KM = 0.06, 0.35
"""At 60 Hz: from gas-insulated lines and three-core cables, to single cores laid far apart."""
_OVERHEAD_X0_X1 = 1.4, 6.5
_MOST_RETURN_OHM_KM = 0.7
"""R0 less R1: three times the earth's 0.06, and what steel earth wires or a thin neutral add."""
_SECONDARY_FACTORS = 0.25, 120
"""The range of vt_ratio / ct_ratio: from 13.8 kV with 2000:5, to 765 kV with 300:5."""
_BASE_MVA = 100
# Values that no line has in the key's own unit, and the unit that they suggest.
_OTHER_UNITS = (
    ("length_km", 2e3, 6e5, "metres", 1e-3),
    ("voltage_kv", 3e3, 1.5e6, "volts", 1e-3),
    ("wave_speed_km_s", 1e8, 3e8, "metres a second", 1e-3),
    ("wave_speed_km_s", 100.5, 300, "metres a microsecond", 1e3),
    ("wave_speed_km_s", 34, 100, "per cent of the speed of light", 2997.92458),
    ("wave_speed_km_s", 0.34, 1, "parts of the speed of light", 299_792.458),
)


def check_units(line: Mapping[str, Any]) -> None:
    for key, low, high, unit, factor in _OTHER_UNITS:
        if isinstance(value := line.get(key), int | float) and low <= value <= high:
            raise ValueError(f"{key} = {value:g} seems to be in {unit}; if so, write {value * factor:.6g}")


@dataclass(frozen=True)
class Constants:
    km: float
    kv: float
    hz: float
    z1: complex
    z0: complex
    is_cable: bool
    """In whole or in part, as its wave speed or its susceptance shows."""

    @property
    def ohm_km(self) -> float:
        """The reactance that it would have at 60 Hz."""
        return self.z1.imag / self.km * 60 / self.hz

    @property
    def oddity(self) -> str | None:
        """What no line of its kind has."""
        _, most, r1_x1, r0_x0, cable_r1_x1 = next(row for row in _BOUNDS if self.kv <= row[0])
        z1, z0 = self.z1, self.z0
        if not (_CABLE_OHM_KM[0] if self.is_cable else _LEAST_OVERHEAD_OHM_KM) <= self.ohm_km <= most:
            return f"z1_ohm gives {z1.imag / self.km:.3g} ohm/km of reactance"
        if z1.real > (max(r1_x1, cable_r1_x1) if self.is_cable else r1_x1) * z1.imag:
            return f"z1_ohm has an angle of {math.degrees(cmath.phase(z1)):.0f}°"
        if self.is_cable:
            # A cable's zero sequence is whatever the bonding of its sheaths makes it.
            return None
        if z0.real > r0_x0 * z0.imag:
            return f"z0_ohm has an angle of {math.degrees(cmath.phase(z0)):.0f}°"
        if z0.real - z1.real > _MOST_RETURN_OHM_KM * self.km:
            return f"z0_ohm gives {z0.real / self.km:.3g} ohm/km of resistance"
        if not _OVERHEAD_X0_X1[0] <= z0.imag / z1.imag <= _OVERHEAD_X0_X1[1]:
            return f"z0_ohm has {z0.imag / z1.imag:.2g} times the reactance of z1_ohm"
        return None

    def _scaled(self, factor: float) -> "Constants":
        return replace(self, z1=self.z1 * factor, z0=self.z0 * factor)

    def _readings(self) -> Iterator[tuple[str, "Constants"]]:
        """Each slip, with the line that was meant if it was made."""

        def polar(z: complex) -> complex:
            return cmath.rect(z.real, math.radians(z.imag)) if z.imag <= 90 else 0j

        for words, mend in (
            ("a magnitude and an angle, which go in z1_polar and z0_polar", polar),
            ("R and X swapped, where the order is [R, X]", lambda z: complex(z.imag, z.real)),
        ):
            for z1, z0 in ((mend(self.z1), mend(self.z0)), (mend(self.z1), self.z0), (self.z1, mend(self.z0))):
                yield words, replace(self, z1=z1, z0=z0)
        yield "z1_ohm and z0_ohm in each other's place", replace(self, z1=self.z0, z0=self.z1)
        for length in (self.km, self.km / MILE_KM):
            yield "ohms per km or per mile, where those of the whole line are wanted", self._scaled(length)
        yield "a length in miles, which goes in length_mi", replace(self, km=self.km * MILE_KM)
        factor = (0.15 if self.is_cable else 0.4) / self.ohm_km
        if _SECONDARY_FACTORS[0] <= factor <= _SECONDARY_FACTORS[1] and not 0.75 < factor < 1.3:
            yield 'secondary ohms, which need impedances = "secondary"', self._scaled(factor)
        for share in (1, 0.01):
            yield f"per unit or per cent on {_BASE_MVA} MVA", self._scaled(share * self.kv**2 / _BASE_MVA)
        yield "millihenries in place of X", replace(self, z1=self._from_mh(self.z1), z0=self._from_mh(self.z0))

    def _from_mh(self, z: complex) -> complex:
        return complex(z.real, z.imag * math.tau * self.hz / 1e3)

    @property
    def advice(self) -> str:
        """Every slip that would make it a real line."""
        fits = (words for words, meant in self._readings() if meant.z1.imag and meant.z0.imag and not meant.oddity)
        slips = "; or ".join(dict.fromkeys(fits))
        advice = f"the numbers fit {slips}" if slips else "write [R, X] in primary ohms for the whole line"
        if not self.is_cable and self.ohm_km <= _CABLE_OHM_KM[1] and not replace(self, is_cable=True).oddity:
            advice += ". If it is a cable, set its wave_speed_km_s"
        return advice
