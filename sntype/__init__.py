"""Say what type a supernova is from its light curve: in this process with `classify`, or on a server with `Client`.

The science loads at the first classification and httpx with the first `Client`, so importing this is quick.
"""

from sntype._analyses import AnomalyTest, Census, Distance, HubbleDiagram, Systematics
from sntype._catalogs import classify_catalog, classify_nested
from sntype._client import Client, ServiceError
from sntype._inputs import Options
from sntype._local import classify, classify_all
from sntype._results import Candidate, Result, Rule, Trigger
from sntype._tables import to_dataframe, to_table
from sntype._webhooks import verify_webhook
from sntype.core.errors import InvalidInputError, ModelNotInstalledError, SntypeError
from sntype.core.inference.answer import Brightness, Estimate, Match, ModelCurve
from sntype.core.notices import Notice

__all__ = [
    "AnomalyTest",
    "Brightness",
    "Candidate",
    "Census",
    "Client",
    "Distance",
    "Estimate",
    "HubbleDiagram",
    "InvalidInputError",
    "Match",
    "ModelCurve",
    "ModelNotInstalledError",
    "Notice",
    "Options",
    "Result",
    "Rule",
    "ServiceError",
    "SntypeError",
    "Systematics",
    "Trigger",
    "classify",
    "classify_all",
    "classify_catalog",
    "classify_nested",
    "to_dataframe",
    "to_table",
    "verify_webhook",
]
