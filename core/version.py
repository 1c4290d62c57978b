"""The release of sntype, and the version of a model. An answer may change with either."""

from importlib.metadata import version

from typing_extensions import TypedDict

__all__ = ["VERSION", "ModelVersion"]

VERSION = version("sntype")


class ModelVersion(TypedDict):
    name: str
    version: str
