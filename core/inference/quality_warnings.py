"""Warnings about an answer whose probabilities say less than they seem to."""

from sntype.core.models.interface import BestFit
from sntype.core.notices import Notice
from sntype.core.photometry.lightcurve import LightCurve

__all__ = ["quality_warnings"]

_NIGHT = 0.5  # days
_POOR_FIT = 10.0  # chi-squared per degree of freedom
_FEWEST_DOF = 5  # with fewer, a model's coarse grid alone can give such a ratio


def quality_warnings(curve: LightCurve, match: BestFit) -> list[Notice]:
    """``match`` is that of the best type."""
    found = []
    if curve.time[-1] - curve.time[0] < _NIGHT:
        message = "Every point is from one night, so the probabilities rest on the rates, and on no rise or decline."
        found.append(Notice("one_night", message))
    if match.chi2 > _POOR_FIT * max(match.dof, _FEWEST_DOF):
        message = (
            f"Even the best type fits badly (chi-squared {match.chi2:.0f} for {match.dof} degrees of freedom), so its "
            "probability says only that the others fit worse. Check the redshift, zero points and errors."
        )
        found.append(Notice("poor_fit", message))
    return found
