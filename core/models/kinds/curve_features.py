"""What a light curve's shape says of its kind, in any survey's filters. `features.py` says what each name means."""

import math
from typing import NamedTuple

import numpy as np

from sntype.core.arrays import Floats
from sntype.core.astro.cosmology import Cosmology
from sntype.core.astro.dust import MILKY_WAY_R_V
from sntype.core.compiling import leaf_kernel
from sntype.core.models.interface import BestFit, Fit
from sntype.core.models.kinds import evidences
from sntype.core.models.kinds.nights import DETECTED_SIGMA, NIGHT, Nights, by_night
from sntype.core.models.kinds.statistics import single_peak_chi2, spread
from sntype.core.photometry.lightcurve import LightCurve
from sntype.core.request.context import Host
from sntype.core.units import MAG_PER_LOG, ZERO_POINT

__all__ = ["Shape", "fit_features", "shape_of"]

_FLOOR = 0.05  # of the peak flux, added to each error: enough for a Ia's second maximum
_NOTABLE = 0.1  # of the peak flux; a fainter point may be a supernova's tail or a residual of its host
_LONG_BEFORE = 70.0  # days from the peak, beyond which hardly any supernova is bright
_LONG_AFTER = 150.0
_LEAST_SPREAD_DAYS = 3.0  # of the times: with less, even a supernova is flat
_COLOUR_DAYS = 3.0  # the most between two bands' points that make a colour
_PEAK_PASSED_DAYS = 5.0
_DRIFT = 0.002  # the redshift by which a nearby galaxy's own motion may understate its distance
_FITTED = 4  # parameters, about, between a best fit's points and its degrees of freedom
_COSMOLOGY = Cosmology()


class Shape(NamedTuple):
    """``rival_evidence`` is the best ln(evidence) of any model but a supernova's, for each of the ``points``."""

    features: dict[str, float]
    points: int
    rival_evidence: float
    peak_flux: float
    latest_magnitude: float


def shape_of(curve: LightCurve, host: Host | None = None) -> Shape | None:
    """None if nothing was detected, of either sign. A feature that the points cannot show is left out."""
    if not len(curve):
        return None
    nights = by_night(curve)
    detections, negatives, dates, first, last, peak, strongest, lowest = _detections(nights)
    if not detections:
        return None

    scale = abs(float(nights.flux[strongest]))
    peak_flux = max(float(nights.flux[peak]), 0.0)
    rise, fall, before, after, width, flicker = _changes(nights, strongest)
    features = {
        "nights": dates,
        "span": float(nights.time[last] - nights.time[first]),
        "negative_share": negatives / detections,
        "negative_depth": max(-lowest, 0.0) / scale,
        "fastest_rise": rise,
        "fastest_fall": fall,
        "fall_in_a_week": _fall_in_a_week(nights, scale),
        "bright_long_before": before,
        "bright_long_after": after,
        "width": width,
        "change_within_a_night": flicker,
    }
    if dates >= 3:
        features |= _variability(nights, scale)
        turns, bright_months, faded = _persistence(nights, peak)
        features |= {"turns": turns, "bright_months": bright_months}
        if not math.isnan(faded):
            features["faded_to"] = faded
    features |= _colours(nights, curve, peak)

    constant = evidences.constant_evidence(nights, scale)
    flickering = evidences.flicker_evidence(nights, scale)
    walk = evidences.walk_evidence(nights, scale)
    outburst = evidences.outburst_evidence(nights, scale, peak)
    features["constant_against_walk"] = constant - walk
    features["flicker_against_walk"] = flickering - walk
    features["outburst_against_walk"] = outburst - walk

    # Every supernova begins faint, so this means something only once the peak has passed.
    redshift = _greatest_redshift(curve, host)
    if redshift is not None and peak_flux > 0.0 and nights.time[-1] - nights.time[peak] >= _PEAK_PASSED_DAYS:
        modulus = float(_COSMOLOGY.distance_modulus(redshift))
        features["faintness"] = max(_magnitude(peak_flux) - MILKY_WAY_R_V * curve.mwebv - modulus, -16.0)

    points = len(nights.time)
    rival = max(constant, flickering, walk, outburst) / points
    return Shape(features, points, rival, peak_flux, _magnitude(abs(float(nights.flux[last]))))


def fit_features(curve: LightCurve, shape: Shape, fit: Fit, best_fit: BestFit) -> dict[str, float]:
    """How well the likeliest type of supernova explains the curve, and what it must be like to do so."""
    # A model may bin the points in its own way, so the two evidences are set side by side point for point.
    fitted_points = min(best_fit.dof + _FITTED, shape.points)
    advantage = max(fit.raw_log_evidence.values()) / fitted_points - shape.rival_evidence
    notable = (curve.snr > DETECTED_SIGMA) & (curve.flux > _NOTABLE * shape.peak_flux)
    parameters = best_fit.parameters
    features = {
        "supernova_advantage": advantage * math.sqrt(fitted_points),
        "misfit": best_fit.chi2 / (best_fit.dof + _FITTED),
        "set_aside_share": int(notable[best_fit.set_aside].sum()) / max(int(notable.sum()), 1),
    }
    if shape.features["nights"] >= 3:
        ia = fit.log_evidence["Ia"]
        features["ia_against_others"] = ia - max(value for type, value in fit.log_evidence.items() if type != "Ia")
        features |= {f"fitted_{name}": parameters[name] for name in ("colour", "stretch", "rise_time")}
    return features


def _magnitude(flux: float) -> float:
    return ZERO_POINT - 2.5 * math.log10(flux)


def _greatest_redshift(curve: LightCurve, host: Host | None) -> float | None:
    if curve.redshift.value is not None:
        return curve.redshift.value + 3.0 * (curve.redshift.error or 0.0) + _DRIFT
    if host is not None and host.photoz is not None:
        return host.photoz + 3.0 * max(host.photoz_error or 0.0, 0.01)
    return None


def _variability(nights: Nights, scale: float) -> dict[str, float]:
    weight = 1.0 / nights.error**2
    loose = 1.0 / (nights.error**2 + (_FLOOR * scale) ** 2)
    chi2, dof, _, _ = spread(nights.time, nights.band, nights.bands, nights.flux, loose)
    reversals = single_peak_chi2(nights.band, nights.bands, nights.flux, loose)
    features = {"reversals": reversals / (dof + 3.0), "reversal_share": reversals / (chi2 + 3.0)}

    # With a point or two in each band, only one level for all of them can show that nothing changes.
    for levels in (nights.bands, 1):
        chi2, dof, signal, days = spread(nights.time, nights.band, levels, nights.flux, weight)
        if dof >= 3 and days >= _LEAST_SPREAD_DAYS and signal > 0.0:
            variation = math.sqrt((max(chi2 - dof, 0.0) + math.sqrt(2.0 * dof)) / signal)
            return features | {"variation": variation, "pace": variation / days}
    return features


def _colours(nights: Nights, curve: LightCurve, peak: int) -> dict[str, float]:
    if nights.bands < 2:
        return {}
    log_wave = np.log([band.effective_wavelength for band in curve.bands])
    colour, reddening = _colour_trend(nights, log_wave, peak)
    features = {"colour": colour - curve.mwebv, "reddening": reddening}  # dust adds about E(B-V) to g - r
    return {name: value for name, value in features.items() if not math.isnan(value)}


@leaf_kernel
def _detections(nights: Nights) -> tuple[int, int, int, int, int, int, int, float]:
    """The number of detections of either sign, of notable negative ones, and of dates that have one.

    Then the first detection, the last, the brightest point, the strongest detection of either sign, and the lowest
    detected flux.
    """
    peak = 0
    strongest = -1
    for i in range(len(nights.time)):
        if nights.flux[i] - nights.error[i] > nights.flux[peak] - nights.error[peak]:
            peak = i
        is_stronger = strongest < 0 or abs(nights.flux[i]) > abs(nights.flux[strongest])
        if is_stronger and abs(nights.flux[i]) > DETECTED_SIGMA * nights.error[i]:
            strongest = i

    detections = negatives = dates = first = last = 0
    lowest = 0.0
    for i in range(len(nights.time)):
        if abs(nights.flux[i]) > DETECTED_SIGMA * nights.error[i]:
            first = first if detections else i
            dates += 1 if not detections or nights.time[i] - nights.time[last] > NIGHT else 0
            last = i
            detections += 1
            negatives += 1 if nights.flux[i] < -_NOTABLE * abs(nights.flux[strongest]) else 0
            lowest = min(lowest, nights.flux[i])
    return detections, negatives, dates, first, last, peak, strongest, lowest


@leaf_kernel
def _changes(nights: Nights, strongest: int) -> tuple[float, float, float, float, float, float]:
    """The fastest sure rise and fall, in magnitudes a day; how bright it was long before and long after its peak;
    the days from the first point above half the peak to the last; and the greatest change within a night.

    Fluxes are in units of the peak. A rate is NaN if no two nights could have shown it.
    """
    scale = abs(nights.flux[strongest])
    rise = fall = -1.0
    before = after = flicker = 0.0
    first = last = nights.time[strongest]
    for own in range(nights.bands):
        earlier = -1
        for i in range(len(nights.time)):
            if nights.band[i] != own:
                continue
            if earlier >= 0:
                days = max(nights.time[i] - nights.time[earlier], 1.0)
                rise = max(rise, _sure_magnitudes(nights, i, earlier, scale) / days)
                fall = max(fall, _sure_magnitudes(nights, earlier, i, scale) / days)
            earlier = i

            sure_flux = (abs(nights.flux[i]) - 3.0 * nights.error[i]) / scale
            from_peak = nights.time[i] - nights.time[strongest]
            before = max(before, sure_flux) if from_peak < -_LONG_BEFORE else before
            after = max(after, sure_flux) if from_peak > _LONG_AFTER else after
            flicker = max(flicker, nights.range[i] / scale)
            if nights.flux[i] > 0.5 * scale and sure_flux > 0.0 and abs(from_peak) < _LONG_AFTER:
                first = min(first, nights.time[i])
                last = max(last, nights.time[i])
    return rise if rise >= 0.0 else math.nan, fall if fall >= 0.0 else math.nan, before, after, last - first, flicker


@leaf_kernel
def _fall_in_a_week(nights: Nights, scale: float) -> float:
    """The most magnitudes that a band surely loses within a week and never regains. NaN if no band could show it.

    One stray point can feign that, so it is the second greatest of the bands' if there are two.
    """
    greatest = second = -1.0
    for own in range(nights.bands):
        fall = -1.0
        for i in range(len(nights.time)):
            if nights.band[i] != own or nights.flux[i] < 0.3 * scale:
                continue
            brightest_since = -1  # going back from the last night
            for j in range(len(nights.time) - 1, i, -1):
                if nights.band[j] == own:
                    if brightest_since < 0 or nights.flux[j] > nights.flux[brightest_since]:
                        brightest_since = j
                    if nights.time[j] - nights.time[i] <= 7.0:
                        fall = max(fall, _sure_magnitudes(nights, i, brightest_since, scale))
        second = max(second, min(fall, greatest))
        greatest = max(greatest, fall)
    return second if second >= 0.0 else greatest if greatest >= 0.0 else math.nan


@leaf_kernel
def _persistence(nights: Nights, peak: int) -> tuple[int, int, float]:
    """The most times that any band turns from rising to falling or back, and the months in which the source was bright.

    Then the mean flux of the peak's band well after the peak, in units of the peak, or NaN if it was not seen then.
    """
    top = nights.flux[peak]
    most_turns = 0
    for own in range(nights.bands):
        turns = direction = 0
        high = -math.inf  # the sure extremes since the last turn
        low = math.inf
        for i in range(len(nights.time)):
            if nights.band[i] == own:
                high = max(high, nights.flux[i] - 2.0 * nights.error[i])
                low = min(low, nights.flux[i] + 2.0 * nights.error[i])
                if high - low > _NOTABLE * abs(top):
                    now = 1 if nights.flux[i] > 0.5 * (high + low) else -1
                    turns += 1 if now == -direction else 0
                    direction = now
                    high = nights.flux[i] - 2.0 * nights.error[i]
                    low = nights.flux[i] + 2.0 * nights.error[i]
        most_turns = max(most_turns, turns)

    months = 0
    counted_until = -math.inf
    late = late_weight = 0.0
    for i in range(len(nights.time)):
        is_bright = nights.flux[i] > max(0.3 * top, DETECTED_SIGMA * nights.error[i])
        if is_bright and nights.time[i] > counted_until:
            months += 1
            counted_until = nights.time[i] + 30.0
        if nights.band[i] == nights.band[peak] and 40.0 < nights.time[i] - nights.time[peak] < 400.0 and top > 0.0:
            late += nights.flux[i] / top
            late_weight += 1.0
    return most_turns, months, late / late_weight if late_weight else math.nan


@leaf_kernel
def _sure_magnitudes(nights: Nights, bright: int, faint: int, scale: float) -> float:
    """By how much one point is surely brighter than another, if it is near the peak."""
    least = nights.flux[bright] - nights.error[bright]
    most = max(nights.flux[faint], 0.0) + 2.0 * nights.error[faint]
    return MAG_PER_LOG * math.log(least / most) if least > max(most, 0.3 * scale) else 0.0


@leaf_kernel
def _colour_trend(nights: Nights, log_wave: Floats, peak: int) -> tuple[float, float]:
    """The colour near the peak, and its change in ten days, from pairs of points in different bands. NaN if unknown.

    A colour is the slope of magnitude against ln(wavelength), scaled to the distance from g to r.
    """
    weights = colours = days = day_squares = products = 0.0
    for i in range(len(nights.time)):
        from_peak = nights.time[i] - nights.time[peak]
        if not (-15.0 < from_peak < 30.0 and nights.flux[i] > DETECTED_SIGMA * nights.error[i]):
            continue
        for j in range(i + 1, min(i + 6, len(nights.time))):
            reach = (log_wave[nights.band[j]] - log_wave[nights.band[i]]) / 0.29
            gap = nights.time[j] - nights.time[i]
            if gap > _COLOUR_DAYS or abs(reach) < 0.4 or nights.flux[j] < DETECTED_SIGMA * nights.error[j]:
                continue
            variance = (nights.error[i] / nights.flux[i]) ** 2 + (nights.error[j] / nights.flux[j]) ** 2
            weight = reach**2 / (variance + 0.01 + (0.1 * gap) ** 2)
            colour = MAG_PER_LOG * math.log(nights.flux[j] / nights.flux[i]) / reach
            weights += weight
            colours += weight * colour
            days += weight * from_peak
            day_squares += weight * from_peak**2
            products += weight * from_peak * colour
    if weights == 0.0:
        return math.nan, math.nan
    leverage = day_squares - days**2 / weights
    slope = (products - days * colours / weights) / (leverage + 100.0)  # shrunk, where few days are covered
    return (colours - slope * days) / weights, 10.0 * slope if leverage > 100.0 else math.nan
