"""The columns of the tables that the kernels take and return, as in ``cells[i, CELL.stretch]``.

Times are days from `Points.origin`. An amplitude multiplies a `Photometer`'s table to give fluxes on `ZERO_POINT`.
"""

from typing import NamedTuple

__all__ = [
    "BOX",
    "BOX_CENTRES",
    "BOX_WIDTHS",
    "CELL",
    "COUNT",
    "EVENT",
    "EVERY",
    "FLUX",
    "LIMIT",
    "MAGNITUDE_NODE",
    "REDSHIFT_NODE",
    "TERM",
]

EVERY = -1  # in place of a cell's redshift node or dust case: sum over all of them


class FluxColumns(NamedTuple):
    """A flux f with a Gaussian error. One more row ends the table, and holds only the whole ``chi2_before``."""

    time: int = 0
    band: int = 1
    weighted_flux: int = 2  # f / error^2
    weight: int = 3  # 1 / error^2
    chi2_before: int = 4  # the sum of (f / error)^2 over the earlier rows


class LimitColumns(NamedTuple):
    """An upper limit."""

    time: int = 0
    band: int = 1
    inverse_error: int = 2
    sigmas: int = 3  # how many errors the measurement stayed below
    null_probability: int = 4  # the chance of that with no source


class CountColumns(NamedTuple):
    """Raw counts, which have a Poisson likelihood."""

    time: int = 0
    band: int = 1
    gain: int = 2  # counts per unit flux
    observed: int = 3
    background: int = 4


class CellColumns(NamedTuple):
    """A peak time and a stretch to try."""

    peak_time: int = 0
    stretch: int = 1
    log_prior: int = 2
    luminosity_factor: int = 3  # on the amplitude, when the mean magnitude depends on the stretch
    redshift_node: int = 4  # an index, or `EVERY`
    dust_case: int = 5  # an index, or `EVERY`


class RedshiftNodeColumns(NamedTuple):
    redshift: int = 0
    log_prior: int = 1
    modulus: int = 2
    modulus_sigma: int = 3  # from peculiar velocity, and from the spread of redshift within the node


class MagnitudeNodeColumns(NamedTuple):
    offset: int = 0  # from the mean of the luminosity function, in its sigmas
    log_prior: int = 1


class TermColumns(NamedTuple):
    """A term of the Bayes sum: one cell, redshift node and dust case, with the magnitude summed out."""

    log_weight: int = 0  # ln(prior times likelihood), less `Points.log_norm`
    cell: int = 1
    redshift_node: int = 2
    dust_case: int = 3
    amplitude: int = 4  # its posterior mean
    amplitude_sigma: int = 5


class BoxColumns(NamedTuple):
    """A piece of a refined posterior: its centre on three axes, and its full widths, which are zero where fixed."""

    peak_time: int = 0
    stretch: int = 1
    redshift: int = 2
    peak_time_width: int = 3
    stretch_width: int = 4
    redshift_width: int = 5
    dust_case: int = 6
    log_multiplicity: int = 7  # ln of the number of boxes that it stands for, when only a sample of them is kept
    log_weight: int = 8
    amplitude: int = 9
    amplitude_sigma: int = 10


class EventColumns(NamedTuple):
    """One supernova, whose light curve is wanted."""

    peak_time: int = 0  # MJD
    time_scale: int = 1  # stretch times (1 + z)
    redshift_node: int = 2
    dust_case: int = 3
    amplitude: int = 4


FLUX = FluxColumns()
LIMIT = LimitColumns()
COUNT = CountColumns()
CELL = CellColumns()
REDSHIFT_NODE = RedshiftNodeColumns()
MAGNITUDE_NODE = MagnitudeNodeColumns()
TERM = TermColumns()
BOX = BoxColumns()
EVENT = EventColumns()

BOX_CENTRES = slice(BOX.peak_time, BOX.redshift + 1)
BOX_WIDTHS = slice(BOX.peak_time_width, BOX.redshift_width + 1)
