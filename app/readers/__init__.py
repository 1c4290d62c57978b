"""From the bytes of an alert or a light-curve file to classify bodies.

A reader raises nothing but `InvalidInputError` for what it is given, and leaves a notice for all it drops or assumes.
"""

from app.readers.formats import FORMATS, read, read_document
from app.readers.options import Reading, ReadOptions
from app.readers.schemas import RegistryUnavailableError, schema_source

__all__ = ["FORMATS", "ReadOptions", "Reading", "RegistryUnavailableError", "read", "read_document", "schema_source"]
