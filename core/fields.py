"""Field types that requests share, and validation whose errors name the field."""

from typing import Annotated, Any, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, GetPydanticSchema, ValidationError, WithJsonSchema
from pydantic_core import core_schema

from sntype.core.errors import InvalidInputError

__all__ = ["PRINTABLE", "TRIGGER_CURSOR", "Identifier", "Number", "Query", "Text", "invalid", "validated"]

M = TypeVar("M", bound=BaseModel)

PRINTABLE = r"^[^\x00-\x1f\x7f]*$"  # PostgreSQL cannot hold a NUL, and no name needs a control character
TRIGGER_CURSOR = r"^(now|[0-9]{1,18})$"
_PATTERNS = {PRINTABLE: "must hold no control character", TRIGGER_CURSOR: "must be the `cursor` of an answer, or `now`"}
_ERRORS_SHOWN = 3


def _number_schema(*_: Any) -> core_schema.CoreSchema:
    # Pydantic's own lax float would read true as 1.
    quoted = core_schema.chain_schema([core_schema.str_schema(strict=True), core_schema.float_schema()])
    choices: list[Any] = [core_schema.float_schema(strict=True), quoted]
    return core_schema.union_schema(choices, mode="left_to_right", custom_error_type="float_type")


def _as_text(value: Any) -> Any:
    if isinstance(value, str):
        return value.strip()
    if isinstance(value, float):
        if not (value.is_integer() and abs(value) < 2**53):
            raise ValueError("must be text or a whole number: as a floating-point number it may have lost digits")
        return str(int(value))
    return str(int(value)) if hasattr(value, "__index__") and not isinstance(value, bool) else value


Number = Annotated[float, GetPydanticSchema(_number_schema), WithJsonSchema({"type": "number"})]
Text = Annotated[str, Field(min_length=1, max_length=200, pattern=PRINTABLE)]
Identifier = Annotated[Text, BeforeValidator(_as_text, json_schema_input_type=Text | int)]


class Query(BaseModel):
    """Filters of a list. A misspelt one is refused, since ignoring it would give a wrong list."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)


def validated(model: type[M], value: Any) -> M:
    """``value`` as a ``model``, or `InvalidInputError`."""
    try:
        return model.model_validate(value)
    except ValidationError as error:
        raise invalid(error.errors(include_url=False, include_input=False)) from None


def invalid(errors: Any) -> InvalidInputError:
    """One error for Pydantic's list of them."""
    (field, message), *others = (_explained(error) for error in errors[:_ERRORS_SHOWN])
    message += "".join(f"; {where}: {what}" for where, what in others)
    if len(errors) > _ERRORS_SHOWN:
        message += f"; and {len(errors) - _ERRORS_SHOWN} more"
    return InvalidInputError(message, field=field)


def _explained(error: Any) -> tuple[str, str]:
    path = "".join(f"[{part}]" if isinstance(part, int) else f".{part:.60}" for part in error["loc"])
    message = {
        "missing": "is required",
        "extra_forbidden": "is not a known name",
        "model_type": "must be a JSON object",
        "dict_type": "must be a JSON object",
        "string_pattern_mismatch": _PATTERNS.get(error.get("ctx", {}).get("pattern"), error["msg"]),
    }.get(error["type"], error["msg"].removeprefix("Value error, ").replace("Input should", "must"))
    return path.removeprefix(".") or "body", message
