"""The trained classifier to beat: LightGBM on the `light-curve` package's features."""

import warnings
from collections.abc import Sequence

import light_curve as lc
import lightgbm
import numpy as np

from sntype.core.arrays import Floats
from sntype.core.astro.cosmology import Cosmology
from sntype.core.models.population.preprocess.event import find_event
from sntype.core.photometry.lightcurve import LightCurve
from sntype.core.units import ZERO_POINT

__all__ = ["cross_validated", "features"]

_BANDS = {"ztfg": 3.7, "ztfr": 2.6}  # and their extinction per unit E(B-V)
_OF_MAGNITUDES = (
    *(lc.Amplitude(), lc.BeyondNStd(1), lc.Cusum(), lc.Duration(), lc.EtaE(), lc.InterPercentileRange(0.25)),
    *(lc.Kurtosis(), lc.LinearFit(), lc.LinearTrend(), lc.MaximumSlope(), lc.Median(), lc.MedianAbsoluteDeviation()),
    *(lc.ReducedChi2(), lc.Skew(), lc.StandardDeviation(), lc.StetsonK(), lc.WeightedMean()),
)
_DAYS = np.array([-10.0, -5.0, 0.0, 10.0, 20.0, 30.0, 50.0])  # from the brightest point
_SETTINGS = {"objective": "multiclass", "learning_rate": 0.04, "num_leaves": 12, "min_data_in_leaf": 12}
_SETTINGS |= {"feature_fraction": 0.3, "lambda_l2": 2.0, "seed": 0, "num_threads": 1, "verbose": -1}
_OF_FLUXES = (lc.BazinFit("mcmc"), lc.MeanVariance(), lc.ExcessVariance())


def features(curve: LightCurve) -> Floats:
    """Statistics, a Bazin fit and declines in each band, and colours. The last three columns need the redshift.

    Unrelated detections are first removed just as the population model removes them.
    """
    event, bin_index = find_event(curve, {})
    curve, columns, summaries = curve.select(bin_index >= 0), [], []
    days = event.start + event.peak_time - curve.time[0] + _DAYS
    for name, extinction in _BANDS.items():
        own = np.array([band.name == name for band in curve.bands])[curve.band] & (curve.flux > 0.0)
        time, error = curve.time[own] - curve.time[0], curve.fluxerr[own] / curve.flux[own]
        mag = ZERO_POINT - 2.5 * np.log10(curve.flux[own]) - extinction * curve.mwebv
        flux = 10.0 ** (-0.4 * (mag - mag.min(initial=99.0)))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            columns += [
                feature(time, mag, 1.0857 * error, fill_value=np.nan, sorted=True) for feature in _OF_MAGNITUDES
            ]
            columns += [feature(time, flux, flux * error, fill_value=np.nan, sorted=True) for feature in _OF_FLUXES]
        along = np.interp(days, time, mag, np.nan, np.nan) if len(mag) else np.nan * days
        columns.append(along - mag.min(initial=99.0))
        peak = mag.argmin() if len(mag) else None
        summaries.append(
            [*([np.nan] * 5 if peak is None else [mag[peak], mag.mean(), mag[0], mag[-1], time[peak]]), *along]
        )
    green, red = np.array(summaries)
    modulus = Cosmology().distance_modulus(curve.redshift.value)
    return np.concatenate(
        [*columns, green, red, green - red, [curve.redshift.value, green[0] - modulus, red[0] - modulus]]
    )


def cross_validated(
    table: Floats, labels: Sequence[str], folds: Sequence[int], *, balanced: bool
) -> list[dict[str, float]]:
    """Each row's probabilities from a model trained on the other folds."""
    types, truth, counts = np.unique(labels, return_inverse=True, return_counts=True)
    weight, chances = (
        (counts.mean() / counts)[truth] if balanced else np.ones(len(truth)),
        np.empty((len(truth), len(types))),
    )
    settings = _SETTINGS | {"num_class": len(types)}
    for fold in set(folds):
        held = np.array(folds) == fold
        booster = lightgbm.train(settings, lightgbm.Dataset(table[~held], truth[~held], weight=weight[~held]), 180)
        chances[held] = booster.predict(table[held])
    return [dict(zip(types.tolist(), row, strict=True)) for row in chances.tolist()]
