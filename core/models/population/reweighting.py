"""The fitted populations under other priors. Each change is an affine map of a component's modes."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from scipy.special import logsumexp

from sntype.core.arrays import Floats
from sntype.core.errors import InvalidInputError
from sntype.core.models.population.layout import FIRST_MODE, LOG_WIDTH, MAGNITUDE, MEAN, Tables
from sntype.core.models.population.parameters import Parameters
from sntype.core.request.priors import Gaussian, Priors
from sntype.core.units import LOG_PER_MAG

__all__ = ["refuse_foreign", "reweighted", "typical_log_widths"]

_VOLUME_PER_MAG = 0.6 * np.log(10.0)  # a survey sees a source one magnitude brighter over 10^0.6 times the volume
_LONGEST_SHIFT = 1.0  # magnitudes: a normal's tail says little about what the training sample could not see
_FLAT_SCATTER = 2.5  # magnitudes


def refuse_foreign(priors: Priors) -> None:
    """Refuse the settings that only the paper's model has."""
    reasons = {
        "dust": priors.dust is not None and "fits host dust together with intrinsic colour",
        "likelihood": priors.likelihood != "gaussian" and "has its own outlier-proof likelihood",
        "magnitude_stretch_correlation": priors.magnitude_stretch_correlation != 0.0 and "has fitted its correlations",
    }
    for name, reason in reasons.items():
        if reason:
            message = f'the population model {reason}; leave this out, or use "model": "paper"'
            raise InvalidInputError(message, field=f"priors.{name}", code="prior_not_applicable")


def typical_log_widths(parameters: Parameters) -> Floats:
    """For each type, the ln(width) that has a stretch of one."""
    widths = np.exp(parameters.log_share) * parameters.tables.readouts[:, LOG_WIDTH, MEAN]
    return np.bincount(parameters.type_index, widths).astype(float)


def reweighted(
    parameters: Parameters, volumetric: bool, luminosities: Mapping[str, Gaussian | str], stretch: Gaussian | None
) -> Parameters:
    tables = Tables._make(array.copy() for array in parameters.tables)
    log_share = parameters.log_share.copy()
    for index, type_index in enumerate(parameters.type_index):
        component = Tables._make(array[index, ...] for array in tables)
        type = parameters.types[type_index]
        if volumetric:
            log_share[index] += _remove_selection(component)
        if stretch is not None and type == "Ia":
            centre = typical_log_widths(parameters)[type_index] + np.log(stretch.mean)
            _condition(component, LOG_WIDTH, centre, stretch.sigma / stretch.mean)
        if type in luminosities:
            _set_luminosity(component, luminosities[type])
    for type_index in range(len(parameters.types)):
        log_share[parameters.type_index == type_index] -= logsumexp(log_share[parameters.type_index == type_index])
    return replace(parameters, tables=tables, log_share=log_share)


def _remove_selection(component: Tables) -> float:
    """Divide out the volume over which a magnitude-limited survey sees each luminosity. Returns the change of share."""
    mean = component.readouts[MAGNITUDE, MEAN]
    loading = component.readouts[MAGNITUDE, FIRST_MODE:].copy()
    variance = loading @ loading
    shift = min(_VOLUME_PER_MAG * variance, _LONGEST_SHIFT)
    _condition(component, MAGNITUDE, mean + shift, float(np.sqrt(variance)))
    return float(_VOLUME_PER_MAG * (mean + 0.5 * shift))


def _condition(component: Tables, readout: int, mean: float, sigma: float) -> None:
    """Give a readout a new normal prior, and leave everything else as it was at each value of the readout."""
    loading = component.readouts[readout, FIRST_MODE:]
    size = np.linalg.norm(loading)
    direction = loading / size
    move = (mean - component.readouts[readout, MEAN]) / size
    for array in (component.surface, component.readouts, component.blue):
        along = array[..., FIRST_MODE:] @ direction
        array[..., MEAN] += move * along
        array[..., FIRST_MODE:] += (sigma / size - 1.0) * along[..., None] * direction


def _set_luminosity(component: Tables, prior: Gaussian | str) -> None:
    """A new mean or a wider scatter is grey: following the fitted correlations that far would invent shapes."""
    mean = component.readouts[MAGNITUDE, MEAN]
    sigma = np.linalg.norm(component.readouts[MAGNITUDE, FIRST_MODE:])
    if not isinstance(prior, Gaussian):
        component.grey[...] = LOG_PER_MAG * _FLAT_SCATTER
        return
    if prior.sigma < sigma:
        _condition(component, MAGNITUDE, mean, prior.sigma)
    else:
        component.grey[...] = LOG_PER_MAG * np.sqrt(prior.sigma**2 - sigma**2)
    component.surface[..., MEAN] -= LOG_PER_MAG * (prior.mean - mean)
    component.blue[..., MEAN] -= LOG_PER_MAG * (prior.mean - mean)
    component.readouts[MAGNITUDE, MEAN] = prior.mean
