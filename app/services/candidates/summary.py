"""The few numbers by which a candidate is listed."""

import numpy as np

from sntype.app.storage.candidates import Summary
from sntype.core.followup.trigger_features import DETECTION_SIGMA, FIRM_SIGMA, redshift_of
from sntype.core.inference.answer import Answer
from sntype.core.photometry.lightcurve import LightCurve
from sntype.core.photometry.points import Points
from sntype.core.request.candidate import Candidate
from sntype.core.units import magnitude_of

__all__ = ["summary_of"]

_NEAR_DAYS = 60.0


def summary_of(candidate: Candidate, answer: Answer, curve: LightCurve) -> Summary:
    """``answer`` is for ``curve``, which may be only part of the candidate's."""
    points = candidate.points
    facts = candidate.facts
    latest = _latest_detection(points, answer)
    last_time = float(points.time[-1]) if len(points) else None

    # An answer gives a star the type, peak and redshift that it would have as a supernova. A list must not.
    is_typed = not answer.not_supernova
    best_type = answer.best_type if is_typed else None
    peak_time = answer.value_of("peak_time") if is_typed else None
    redshift = facts.redshift.value or (redshift_of(answer, curve) if is_typed else None)
    return Summary(
        status=answer.status,
        model=answer.model["name"],
        best_type=best_type,
        probability=answer.probability_of(best_type),
        ia_probability=answer.probability_of("Ia") if is_typed else None,
        early_ia_probability=answer.early_ia_probability,
        redshift=redshift,
        redshift_estimated=redshift is not None and facts.redshift.value is None,
        ra=facts.position.ra if facts.position else None,
        dec=facts.position.dec if facts.position else None,
        magnitude=None if latest is None else magnitude_of(points.flux[latest]),
        band=None if latest is None else str(points.band[latest]),
        last_time=last_time,
        peak_time=peak_time,
        phase=None if peak_time is None or last_time is None else round(last_time - peak_time, 3),
        points=len(points),
        warnings=len(answer.warnings),
        anomalous=answer.anomalous,
        simulated=bool(facts.simulated),
        best_kind=answer.best_kind,
        supernova_probability=answer.supernova_probability,
        kinds_model=answer.kinds_model,
    )


def _latest_detection(points: Points, answer: Answer) -> int | None:
    """Years of forced photometry reach 3 sigma by chance, so such a point counts only soon after any firm one."""
    snr = points.flux / points.fluxerr
    if answer.set_aside:
        aside = {(epoch.time, epoch.band) for epoch in answer.set_aside}
        snr[[epoch in aside for epoch in zip(points.time.tolist(), points.band.tolist(), strict=True)]] = 0.0
    firm_times = points.time[snr >= FIRM_SIGMA]
    horizon = firm_times[-1] + _NEAR_DAYS if len(firm_times) else np.inf
    (detected,) = ((snr >= DETECTION_SIGMA) & (points.time <= horizon)).nonzero()
    return int(detected[-1]) if len(detected) else None
