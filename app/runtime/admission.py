"""What one classification will cost, known before it starts. Counted in points, so that every machine agrees."""

from sntype.app.errors import TooCostlyError
from sntype.app.runtime.pools import in_pool, require_long
from sntype.core.request.request import Request

__all__ = ["admit"]

# In points of the paper model with no redshift, each about 0.3 ms.
_QUICK = 300
_MOST = 10_000
_NARROW = 0.002  # a redshift error that leaves few redshifts to sum over


def admit(request: Request) -> None:
    """Move a request that is slow to the long pool, and refuse one that would hold a thread for many seconds."""
    if not in_pool():
        return
    each = _point_cost(request)
    if each * len(request.curve) > _MOST:
        message = (
            f"has {len(request.curve)} points, and with this redshift and these priors the server takes "
            f"{int(_MOST / each)} for the paper model: bin them, give a tighter redshift, or run `sntype classify`"
        )
        raise TooCostlyError(message, field="photometry")
    if each * len(request.curve) > _QUICK or request.priors.likelihood == "poisson":
        require_long()


def _point_cost(request: Request) -> float:
    """The population model bins its points first, so only reading them counts."""
    redshift = request.curve.redshift
    if request.model["name"] != "paper":
        return 0.05
    narrow = redshift.value is not None and not redshift.grid and (redshift.error or 0.0) <= _NARROW
    return (0.05 if redshift.fixed else 0.1 if narrow else 1.0) * max(len(request.priors.dust or ()) / 3.0, 1.0)
