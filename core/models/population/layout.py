"""What each place in the model's arrays means.

The *state* of a fit and the *coefficients* of anything that is linear in the modes are both vectors of `VECTOR_SIZE`
numbers. They have the modes in the same places, and differ in the two before those.
"""

from typing import NamedTuple

from sntype.core.arrays import Floats

# The state.
ONSET = 0  # rest-frame days from explosion to first detection
GREY_OFFSET = 1  # in ln(flux), the same in every band: the error of the distance, and any extra luminosity scatter
FIRST_MODE = 2  # from here on, the amplitudes of the modes, whose prior is standard normal

# Coefficients. From `FIRST_MODE` on they are the change for a unit amplitude of each mode.
MEAN = 0
WHITE_VARIANCE = 1  # of a surface: the variance of ln(flux) that its modes leave unexplained

# Rows of `Tables.readouts`: properties of a light curve that are linear in the modes.
MAGNITUDE = 0  # absolute, at peak, in B
LOG_RISE = 1  # of the rest-frame days from explosion to peak
COLOUR = 2  # B - V at peak
LOG_WIDTH = 3  # of the rest-frame days above half maximum
LOG_STRETCH = 4  # of the rest-frame days in a day of age
N_READOUTS = 5

# Rows of `Tables.spectrum`.
F_NU = 0
LOG_F_NU = 1


class Tables(NamedTuple):
    """Every component, stacked on the first axis. The fields' names are those of the arrays in a model file."""

    surface: Floats  # (component, wavelength, age, coefficient)
    spectrum: Floats  # (component, `F_NU` or `LOG_F_NU`, wavelength): the typical one near peak
    readouts: Floats  # (component, readout, coefficient)
    log_onset: Floats  # (component, onset node): the ln(weights) of the prior on the onset, normalised
    blue: Floats  # (component, age, coefficient): the surface in rest-frame B, as ln(flux) on Vega
    grey: Floats  # (component,): the standard deviation of any luminosity scatter beyond the modes, in ln(flux)
