"""The options of ``POST /v1/alerts`` and ``POST /v1/inspect``."""

from typing import Literal

from pydantic import BaseModel, ConfigDict, Field

from sntype.core.fields import Identifier, Text

__all__ = ["AlertOptions", "ReadingOptions"]


class ReadingOptions(BaseModel):
    """How to read a file."""

    model_config = ConfigDict(extra="allow", allow_inf_nan=False)

    format: Text | None = Field(None, description="Detected if absent")
    survey: Text | None = Field(None, description="Whose filters bare letters such as g are")
    zp: float | None = Field(None, description="The zero point of fluxes that come without one")
    zpsys: Literal["ab", "vega"] | None = None
    band: Text | None = Field(None, description="The band of a table that has no band column")
    band_map: Text | None = Field(None, description="New names for bands, as g=ztfg,V=bessellv")
    columns: Text | None = Field(None, description="A table's columns by name or number, as time=meanmjd,magerr=4")
    keep_flagged: bool | None = Field(None, description="Keep points that fail their survey's quality cuts")


class AlertOptions(ReadingOptions):
    """They fill what the input leaves unsaid, and never override it. An unknown one gives a warning."""

    id: Identifier | None = Field(None, description="With no id, nothing is stored")
    redshift: float | None = None
    redshift_error: float | None = None
    ra: float | None = None
    dec: float | None = None
    mwebv: float | None = None
    model: Text | None = None
    rates: Literal["flat", "magnitude_limited", "volumetric"] | None = None
    kinds: Literal["stream", "vetted", "flat"] | None = Field(
        None, description="The priors of the kinds. By default stream with an alert's context, and else vetted."
    )
    skip_junk: bool | None = Field(None, description="False fits types even to what its context shows to be junk")
    store: bool | None = Field(None, description="False classifies the input alone, and stores nothing")
    simulated: bool | None = Field(None, description="Marks the stored candidate as not real")
    curves: bool = Field(True, description="False leaves the best match's light curves out of the response")
    inputs: bool = Field(False, description="Add to each result the cleaned request that it answers")
    output: Literal["json", "elasticc", "elasticc_avro"] = Field(
        "json", description="elasticc adds a brokerClassification to each result; elasticc_avro sends one, as Avro"
    )
