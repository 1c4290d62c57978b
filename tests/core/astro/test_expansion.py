"""Distances and volumes against astropy's."""

import numpy as np
import pytest
from astropy.cosmology import FlatwCDM

from sntype.core.astro.cosmology import Cosmology

REDSHIFTS = np.array([0.001, 0.05, 0.5, 1.2, 2.5])


@pytest.mark.parametrize(("h0", "omega_m", "w"), [(70.0, 0.3, -1.0), (67.7, 0.45, -0.7)])
def test_distance_and_the_rate_of_events(h0, omega_m, w):
    ours = Cosmology(h0=h0, omega_m=omega_m, w=w)
    theirs = FlatwCDM(H0=h0, Om0=omega_m, w0=w)
    assert ours.distance_modulus(REDSHIFTS) == pytest.approx(theirs.distmod(REDSHIFTS).value, abs=1e-4)
    per_observer_time = theirs.differential_comoving_volume(REDSHIFTS).value / (1.0 + REDSHIFTS)
    ratio = ours.event_density(REDSHIFTS) / per_observer_time
    assert ratio == pytest.approx(ratio[0], rel=1e-4)
