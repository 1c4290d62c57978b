"""The population model: each type is a fitted mixture of smooth rest-frame surfaces. See docs/population-model.md."""

from collections.abc import Mapping
from functools import lru_cache

import numpy as np

from sntype.core.arrays import Floats
from sntype.core.errors import NoInformationError
from sntype.core.models.interface import Hypotheses, ModelInfo
from sntype.core.models.population.fit import PopulationFit, Posterior
from sntype.core.models.population.kernels.calibrate import calibrate
from sntype.core.models.population.kernels.features import calibration_features, sum_by_type
from sntype.core.models.population.kernels.search import search
from sntype.core.models.population.parameters import Parameters
from sntype.core.models.population.preprocess.distances import REDSHIFT_RANGE, Distances, distances_for
from sntype.core.models.population.preprocess.event import find_event
from sntype.core.models.population.reweighting import refuse_foreign, reweighted, typical_log_widths
from sntype.core.models.population.transient import PopulationTransient, draw
from sntype.core.notices import Notice
from sntype.core.photometry.lightcurve import LightCurve
from sntype.core.request.priors import Gaussian, Priors
from sntype.core.taxonomy import TYPES, Type

__all__ = ["PopulationModel"]

_ENGINE = 1  # raised when the code changes an answer, so that `sntype reclassify` sees a new version
_WAVELENGTH_RANGE = (2000.0, 12000.0)  # rest-frame Angstrom; beyond, the surfaces are only a wide extrapolation
_DEPTH = 18.0  # in ln(evidence); see `search`


class PopulationModel:
    """Immutable; see `sntype.core.models.interface.Model`."""

    def __init__(self, parameters: Parameters) -> None:
        self.parameters = parameters
        self._widths = typical_log_widths(parameters)
        self._commonest_first = np.argsort(-parameters.log_share - parameters.log_rates[parameters.type_index])
        self._cached_reweighted = lru_cache(maxsize=8)(self._reweighted)
        types = parameters.types
        self.info = ModelInfo(
            name="population",
            version=f"{_ENGINE}.{parameters.digest[:12]}",
            description="Fitted populations of rest-frame light curves, summed over onset, shape, colour and redshift.",
            types=types,
            rates={
                "flat": _shares(dict.fromkeys(types, 1.0)),
                "magnitude_limited": _shares(parameters.rates),
                "volumetric": _shares({type: TYPES.get(type, Type(type)).volumetric_share for type in types}),
            },
            default_rates="magnitude_limited",
            redshift_range=REDSHIFT_RANGE,
            wavelength_range=_WAVELENGTH_RANGE,
            citations=("Kuznetsova & Connolly 2007", *parameters.training.get("credits", ())),
        )

    def __reduce__(self) -> tuple[type, tuple[Parameters]]:
        return PopulationModel, (self.parameters,)

    def fit(self, curve: LightCurve, priors: Priors) -> PopulationFit:
        model = self._population(priors)
        distances = self._distances(curve, priors)
        notices = _coverage(curve, distances.redshift)
        event, bin_index = find_event(curve, model.noise)
        fits = search(event, model.tables, distances, self._commonest_first, _DEPTH)
        raw, best_fit = sum_by_type(fits, model.type_index, model.log_share, len(model.types))
        features = calibration_features(event, model.tables, distances, fits, best_fit, raw + model.log_rates)
        # The correction was learnt under the fitted priors, and would bring back what the caller has replaced.
        own_priors = priors.luminosity_functions is None and priors.stretch is None
        calibrated = calibrate(model.calibration, raw, features if own_priors else None, model.log_rates)
        return PopulationFit(
            log_evidence=dict(zip(model.types, calibrated.tolist(), strict=True)),
            raw_log_evidence=dict(zip(model.types, raw.tolist(), strict=True)),
            notices=notices,
            features=features,
            bin_index=bin_index,
            posterior=Posterior(model, self._widths, event, distances, fits, curve.redshift.fixed),
        )

    def distance(self, curve: LightCurve, priors: Priors) -> Hypotheses:
        model = self._population(priors)
        distances = self._distances(curve, priors).freed()
        _coverage(curve, distances.redshift)
        event, _ = find_event(curve, model.noise)
        is_ia = model.type_index[self._commonest_first] == model.types.index("Ia")
        fits = search(event, model.tables, distances, self._commonest_first[is_ia], _DEPTH)
        return Posterior(model, self._widths, event, distances, fits, curve.redshift.fixed).only("Ia").hypotheses()

    def draw(
        self, type: str, redshift: float, peak_time: float, priors: Priors, rng: np.random.Generator
    ) -> PopulationTransient:
        type_index = self.parameters.types.index(type)
        return draw(
            self._population(priors),
            type_index=type_index,
            typical_log_width=self._widths[type_index],
            redshift=redshift,
            peak_time=peak_time,
            cosmology=priors.cosmology,
            rng=rng,
        )

    @staticmethod
    def _distances(curve: LightCurve, priors: Priors) -> Distances:
        return distances_for(curve.redshift, priors.cosmology, priors.rates == "volumetric")

    def _population(self, priors: Priors) -> Parameters:
        refuse_foreign(priors)
        given = priors.luminosity_functions or {}
        luminosities = dict.fromkeys(self.parameters.types, given) if isinstance(given, str) else given
        return self._cached_reweighted(
            priors.rates == "volumetric", tuple(sorted(luminosities.items())), priors.stretch
        )

    def _reweighted(
        self, volumetric: bool, luminosities: tuple[tuple[str, Gaussian | str], ...], stretch: Gaussian | None
    ) -> Parameters:
        if not (volumetric or luminosities or stretch):
            return self.parameters
        return reweighted(self.parameters, volumetric, dict(luminosities), stretch)


def _shares(weights: Mapping[str, float]) -> dict[str, float]:
    return {type: weight / sum(weights.values()) for type, weight in weights.items()}


def _coverage(curve: LightCurve, redshifts: Floats) -> tuple[Notice, ...]:
    """Warn of bands that lie outside the described wavelengths at every redshift, and refuse if all of them do."""
    if not len(curve):
        raise NoInformationError("there is no usable photometry")
    bluest, reddest = _WAVELENGTH_RANGE
    low = bluest * (1.0 + redshifts[0])
    high = reddest * (1.0 + redshifts[-1])
    beyond = [band.name for band in curve.bands if not low <= band.effective_wavelength <= high]
    if not beyond:
        return ()
    where = f"outside the model's rest-frame range of {bluest:.0f} to {reddest:.0f} Angstrom"
    if len(beyond) == len(curve.bands):
        raise NoInformationError(f"every band ({', '.join(beyond)}) is {where}")
    return (Notice("band_out_of_range", f"{', '.join(beyond)}: {where}, so given very little weight"),)
