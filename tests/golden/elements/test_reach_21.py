"""Zone 1's reach on a line with series capacitors."""

import pytest

from linerelay.golden.elements.reach_21 import zone1_reach
from tests.synthetic import X, settings


@pytest.mark.parametrize(
    ("scheme", "compensation", "reach"),
    [("default", 0, 0.85), ("default", 0.2, 0.561), ("default", 0.4, 0.272), ("default", 0.6, 0), ("liang", 0.4, 0.85)],
)
def test_it_stops_short_of_where_the_capacitors_ringing_puts_the_far_bus(scheme, compensation, reach):
    banks = [{"km": 60, "ohm": compensation * X}] if compensation else []
    assert zone1_reach(settings(line={"series_capacitors": banks}, scheme={"name": scheme})) == pytest.approx(reach)
