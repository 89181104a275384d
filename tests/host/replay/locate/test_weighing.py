"""Uncertainties and the weighing of methods, against values from the normal distribution's tables."""

import numpy as np
import pytest

from linerelay.host.replay.locate.belief import Belief, Guess
from linerelay.host.replay.locate.best import Reading, weigh
from linerelay.host.replay.locate.causes import NONE, Variant, each
from linerelay.host.replay.locate.fit import fit


def test_the_uncertainty_of_one_normal_guess_is_its_95_percent_point():
    assert Belief.of([Guess(0.4, 0.02)]).uncertainty == pytest.approx(1.96 * 0.02, abs=2e-4)


@pytest.mark.parametrize(("chance", "uncertainty"), [(0.3, 0.3 + 0.97e-3), (0.02, 0.1), (0.001, 2e-3)])
def test_a_second_place_widens_it_by_its_chance(chance, uncertainty):
    belief = Belief.of([Guess(0.4, 1e-3, np.log(1 - chance)), Guess(0.7, 1e-3, np.log(chance))])
    assert (belief.share, belief.uncertainty) == pytest.approx((0.4, uncertainty), abs=2e-4)


def test_a_fit_weighs_its_equations_by_their_causes():
    """0.5 ± 0.03 and 0.55 ± 0.04 have a weighted mean of 0.518 ± 0.024, and a chi-square of 1."""

    def model(share, causes):
        return np.column_stack([share - 0.5 + causes.z1.real, share - 0.55 + causes.z0.real])

    guess, misfit = fit(model, Variant(1, NONE._replace(z1=each(0.03), z0=each(0.04))), (0, 1), 0.2)
    assert (guess.share, guess.sigma, misfit) == pytest.approx((0.518, 0.024, 1), abs=1e-4)


def weighed(wave, phasors):
    """Each is a share of a line of 100 km, and its standard deviation."""
    beliefs = {"wave_double": Belief.of([Guess(*wave)]), "impedance_double": Belief.of([Guess(*phasors)])}
    own = {method: Reading(100 * belief.share, 100 * belief.uncertainty) for method, belief in beliefs.items()}
    return weigh(own, [belief.doubted(0.01) for belief in beliefs.values()], 100)


def test_poor_phasors_do_not_overrule_a_wave_location():
    best, readings = weighed((0.3, 0.001), (0.45, 0.1))
    assert (best, list(readings)) == ("wave_double", ["wave_double", "impedance_double"])
    assert readings[best] == pytest.approx((30, 0.2), abs=0.03)


def test_phasors_that_are_much_finer_come_first():
    assert weighed((0.3, 0.01), (0.305, 0.002))[0] == "impedance_double"


def test_two_fine_methods_that_disagree_leave_both_places_in_doubt():
    best, readings = weighed((0.3, 0.001), (0.45, 0.002))
    assert readings[best].uncertainty_km == pytest.approx(15, abs=0.5)
