"""Answers a row at a time, aligned for a terminal."""

from sntype.core.inference.answer import Answer

__all__ = ["TABLE_HEADER", "table_row"]

_LAYOUT = "{:<20} {:<8} {:>6}  {:<15} {:>8}  {:<15} {:>9}"
TABLE_HEADER = _LAYOUT.format("object", "type", "P", "next", "early Ia", "redshift", "peak MJD")


def table_row(answer: Answer, source: str, given_redshift: float | None) -> str:
    """With a line beneath for each warning. What is no supernova has its kind in place of a type, and the reasons."""
    name = answer.id or source.rpartition("/")[2]
    early = "" if answer.early_ia_probability is None else f"{answer.early_ia_probability:.3f}"
    if answer.kinds and answer.not_supernova:
        # A supernova's redshift and peak time mean nothing for it, nor does its being a strange supernova.
        lines = [_LAYOUT.format(name, *_best_and_next(answer.kinds), early, "", "").rstrip()]
        lines += [f"    why: {reason}" for reason in answer.kind_reasons]
    elif answer.probabilities is None:
        lines = [f"{name:<20} {answer.status}: {answer.reason}"]
    else:
        redshift = "" if given_redshift is None else f"{given_redshift:.4g}"
        if (fitted := answer.value_of("redshift")) is not None:
            redshift = f"{fitted:.3f} (fitted)"
        peak = f"{answer.value_of('peak_time'):.1f}"
        lines = [_LAYOUT.format(name, *_best_and_next(answer.probabilities), early, redshift, peak)]
        lines += [f"    ANOMALOUS: {reason}" for reason in answer.anomaly_reasons]
    lines += [f"    note: {warning.message}" for warning in answer.warnings]
    return "\n".join("".join(filter(str.isprintable, line)) for line in lines)


def _best_and_next(probabilities: dict[str, float]) -> tuple[str, str, str]:
    """The cells under type, P and next."""
    (best, chance), *others = sorted(probabilities.items(), key=lambda item: -item[1])
    runner_up = f"{others[0][0]} {others[0][1]:.3f}" if others else ""
    return best, f"{chance:.3f}", runner_up
