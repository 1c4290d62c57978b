"""The cheap check that a light curve looks like a supernova at all."""

from core.lightcurve import LightCurve
from core.model import Fit, Match

__all__ = ["anomaly_reasons"]


def anomaly_reasons(curve: LightCurve, fit: Fit, match: Match) -> list[str]:
    """Why the curve should not be taken for the type that fits it best. Empty for an ordinary one."""
    reasons = []
    if len(match.set_aside) > max(3, 0.3 * len(curve)):
        reasons.append("too many points fit no supernova")
    if match.chi2 > 30.0 + 5.0 * max(match.dof, 1):
        reasons.append("the best match is a poor fit")
    return reasons
