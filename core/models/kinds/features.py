"""Every measured quantity that bears on a source's kind, with the words in which an answer reports it."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

__all__ = ["ANOMALIES", "FEATURES", "Anomaly", "Feature", "Source"]

Source = Literal["curve", "fit", "position", "host", "alert", "ztf", "rubin"]  # "alert" is either survey's


@dataclass(frozen=True)
class Feature:
    """``words`` is a format for the value, or a function of it."""

    source: Source
    words: str | Callable[[float], str]

    def describe(self, value: float) -> str:
        return self.words.format(value) if isinstance(self.words, str) else self.words(value)


def _either(threshold: float, below: str, above: str) -> Callable[[float], str]:
    return lambda value: (below if value < threshold else above).format(value, abs(value))


def _distance(to: str, none: str) -> Callable[[float], str]:
    return _either(30.0, f"{{:.1f}} arcsec from {to}", f"no {none}")


def _contrast(of: str) -> Callable[[float], str]:
    return _either(0.0, f"{{1:.1f}} mag fainter than {of}", f"{{1:.1f}} mag brighter than {of}")


def _rivals(one: str, other: str) -> Callable[[float], str]:
    return _either(
        0.0, f"{other} describes the flux better than {one}", f"{one} describes the flux better than {other}"
    )


_NIGHTS = _either(1.5, "detected on one night", "detected on {:.0f} nights")
_ONE_PEAK = "the flux rises and falls only once"
_MANY_PEAKS = "the flux rises and falls more than once"

FEATURES = {
    # The light curve alone
    "nights": Feature("curve", _NIGHTS),
    "span": Feature("curve", _either(0.5, "detected on one night", "detected over {:.0f} days")),
    "negative_share": Feature("curve", _either(0.01, "never well below zero", "{:.0%} of the detections are negative")),
    "negative_depth": Feature("curve", _either(0.1, "never well below zero", "the flux falls well below zero")),
    "fastest_rise": Feature("curve", _either(0.01, "no sure rise", "rises by up to {:.2f} mag a day")),
    "fastest_fall": Feature("curve", _either(0.01, "no sure fading", "fades by up to {:.2f} mag a day")),
    "fall_in_a_week": Feature("curve", _either(0.05, "no sure fading", "fades by {:.1f} mag within a week")),
    "bright_long_before": Feature(
        "curve", _either(0.05, "not seen long before its peak", "at {:.0%} of its peak months before it")
    ),
    "bright_long_after": Feature(
        "curve", _either(0.05, "not seen long after its peak", "at {:.0%} of its peak months after it")
    ),
    "width": Feature("curve", "seen above half its peak for {:.0f} days"),
    "change_within_a_night": Feature(
        "curve", _either(0.02, "steady within each night", "changes by {:.0%} of its peak within a night")
    ),
    "reversals": Feature("curve", _either(0.5, _ONE_PEAK, _MANY_PEAKS)),
    "reversal_share": Feature("curve", _either(0.05, _ONE_PEAK, _MANY_PEAKS)),
    "turns": Feature("curve", _either(1.5, _ONE_PEAK, "the flux turns {:.0f} times")),
    "bright_months": Feature("curve", _either(1.5, "bright for a month at most", "bright in {:.0f} separate months")),
    "faded_to": Feature("curve", "at {:.0%} of its peak in the months after it"),
    "variation": Feature(
        "curve", _either(0.15, "the flux changes by {:.0%} at most", "the flux changes by about {:.0%}")
    ),
    "pace": Feature("curve", _either(0.01, "the flux changes by {:.1%} a day at most", "changes by {:.0%} a day")),
    "colour": Feature("curve", "a colour like g - r = {:.1f}"),
    "reddening": Feature("curve", "the colour changes by {:+.2f} mag in ten days"),
    "constant_against_walk": Feature("curve", _rivals("a constant", "a random walk")),
    "flicker_against_walk": Feature("curve", _rivals("flickering", "a smooth change")),
    "outburst_against_walk": Feature("curve", _rivals("a sudden outburst", "a gradual change")),
    "faintness": Feature(
        "curve", _either(-15.9, "as luminous as a supernova", "a peak absolute magnitude of only {:.1f}")
    ),
    # The best fit of a supernova
    "supernova_advantage": Feature("fit", _rivals("a supernova", "a random walk or other simple model")),
    "misfit": Feature("fit", "the best supernova fits with a chi-squared of {:.1f} a point"),
    "set_aside_share": Feature(
        "fit", _either(0.01, "no bright point is set aside", "{:.0%} of the bright points fit no supernova")
    ),
    "ia_against_others": Feature("fit", _either(0.0, "not shaped like a type Ia", "shaped like a type Ia")),
    "fitted_colour": Feature("fit", "as a supernova, it has B - V = {:.2f}"),
    "fitted_stretch": Feature("fit", "as a supernova, it has a stretch of {:.2f}"),
    "fitted_rise_time": Feature("fit", "as a supernova, it rises in {:.0f} days"),
    # Its place, and a host from any survey
    "galactic_latitude": Feature("position", "{:.0f} degrees from the Galactic plane"),
    "host_offset": Feature("host", _distance("its host's centre", "host nearby")),
    "host_contrast": Feature("host", _contrast("its host")),
    # Either survey's alert
    "real_bogus": Feature("alert", "a real/bogus score of {:.2f}"),
    "asteroid_distance": Feature("alert", _distance("a known asteroid", "known asteroid nearby")),
    # ZTF's
    "old_real_bogus": Feature("ztf", "an rb score of {:.2f}"),
    "positive": Feature("ztf", _either(0.5, "fainter than in the reference image", "brighter than in the reference")),
    "pointlike": Feature("ztf", "a classtar of {:.2f}"),
    "magnitude": Feature("ztf", "at magnitude {:.1f}"),
    "reference_distance": Feature("ztf", _distance("a source in the reference image", "source in the reference image")),
    "catalogue_distance": Feature("ztf", _distance("a Pan-STARRS source", "Pan-STARRS source nearby")),
    "star_distance": Feature("ztf", _distance("a star", "star at this place")),
    "gaia_distance": Feature("ztf", _distance("a Gaia source", "Gaia source nearby")),
    "neighbours": Feature("ztf", "{:.0f} Pan-STARRS sources within 30 arcsec"),
    "age": Feature("ztf", _either(0.5, "never detected before this night", "first detected {:.0f} days earlier")),
    "earlier_detections": Feature("ztf", _either(1.5, "its first detection", "detected {:.0f} times in all")),
    "detected_share": Feature("ztf", "detected in {:.1%} of the images of its place"),
    "glare": Feature("ztf", _either(18.0, "close to a bright star", "far from any bright star")),
    "reference_contrast": Feature("ztf", _contrast("the source under it")),
    "reference_magnitude": Feature("ztf", "on a source of magnitude {:.1f}"),
    "reference_sharpness": Feature("ztf", _either(0.1, "on a point source", "on an extended source")),
    "reference_chi": Feature("ztf", _either(1.5, "on a point source", "on an extended source")),
    "neighbour_sharpness": Feature("ztf", _either(0.1, "beside a point source", "beside an extended source")),
    "neighbour_chi": Feature("ztf", _either(1.5, "beside a point source", "beside an extended source")),
    "star_score": Feature("ztf", _either(0.5, "on a galaxy (star score {:.2f})", "on a source with star score {:.2f}")),
    "catalogue_g_r": Feature("ztf", "on a source with g - r = {:.1f}"),
    "catalogue_r_i": Feature("ztf", "on a source with r - i = {:.1f}"),
    "catalogue_contrast": Feature("ztf", _contrast("the source under it")),
    "neighbour_star_score": Feature("ztf", _either(0.5, "beside a galaxy", "beside a source with star score {:.2f}")),
    "neighbour_magnitude": Feature("ztf", "beside a source of magnitude {:.1f}"),
    "gaia_magnitude": Feature("ztf", "on a Gaia source of magnitude {:.1f}"),
    "gaia_excess": Feature("ztf", _either(0.7, "on a source that is compact to Gaia", "on an extended source")),
    # Rubin's
    "nights_in_history": Feature("rubin", _NIGHTS),  # its alerts hold a year of them, so their number says more
    "reliability": Feature("rubin", "a reliability of {:.2f}"),
    "extendedness": Feature("rubin", "an extendedness of {:.2f}"),
    "template_magnitude": Feature("rubin", "the template has magnitude {:.1f} here"),
    "template_contrast": Feature(
        "rubin", _either(0.0, "fainter than in the template", "the change is {:.0%} of all the light here")
    ),
}


@dataclass(frozen=True)
class Anomaly:
    """A fault of a curve: the values of a feature that a reason's ``code`` describes. They only choose the word."""

    code: str
    above: float = -math.inf
    below: float = math.inf

    @property
    def is_low(self) -> bool:
        return self.below < math.inf


ANOMALIES = {
    "variation": Anomaly("flat", below=0.15),
    "pace": Anomaly("flat", below=0.01),
    "reversals": Anomaly("erratic", above=0.5),
    "turns": Anomaly("erratic", above=2.5),
    "reversal_share": Anomaly("erratic", above=0.05),
    "bright_long_before": Anomaly("erratic", above=0.05),
    "flicker_against_walk": Anomaly("erratic", above=0.0),
    "negative_share": Anomaly("negative", above=0.01),
    "negative_depth": Anomaly("negative", above=0.1),
    "set_aside_share": Anomaly("unexplained", above=0.01),
    "misfit": Anomaly("unexplained", above=2.0),
    "fastest_fall": Anomaly("brief", above=0.2),
    "fall_in_a_week": Anomaly("brief", above=1.4),
    "supernova_advantage": Anomaly("wandering", below=0.0),
    "faintness": Anomaly("faint", above=-15.0),
}
