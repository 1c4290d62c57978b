"""The commands, settings and Python names of the sntype that this interpreter imports.

A release's own Python runs this as a script, so it imports nothing from the tests.
"""

import dataclasses
import inspect
import json
from importlib import import_module
from importlib.metadata import version
from importlib.util import find_spec

import typer

import sntype

_PROTOCOLS = ("__init__", "__enter__", "__exit__")


def _internal(name):
    """Release 1.0.0 had ``app`` at the top level."""
    return import_module(f"sntype.{name}" if find_spec("sntype.app") else name)


def commands(command=None, name="sntype"):
    """For each command, its arguments in order and its flags."""
    command = command or typer.main.get_command(_internal("app.cli.main").build())
    found = {name: {"arguments": [], "flags": {}}}
    for parameter in command.params:
        described = {
            "switch": bool(getattr(parameter, "is_flag", False)),
            "repeats": parameter.multiple or parameter.nargs == -1,
            "required": parameter.required,
            "default": _plain(parameter.default),
        }
        if parameter.param_type_name == "argument":
            found[name]["arguments"].append(described)
        else:
            found[name]["flags"] |= dict.fromkeys([*parameter.opts, *parameter.secondary_opts], described)
    for word, inner in getattr(command, "commands", {}).items():
        found |= commands(inner, f"{name} {word}")
    return found


def settings():
    """Each variable's default. Those that depend on the machine are null."""
    fields = _internal("app.config").Settings.model_fields
    return {f"SNTYPE_{name.upper()}": _plain(field.default) for name, field in fields.items()}


def _plain(value):
    return value if isinstance(value, bool | int | float | str) else None


def _parameters(function):
    return [
        [parameter.name, parameter.kind.name, None if parameter.default is parameter.empty else repr(parameter.default)]
        for parameter in inspect.signature(function).parameters.values()
    ]


def _described(value):
    if inspect.isfunction(value):
        return {"calls": {"": _parameters(value)}}
    if hasattr(value, "__optional_keys__"):
        return {"keys": sorted(value.__annotations__)}
    described = {"calls": {}, "attributes": []}
    described["bases"] = [base.__name__ for base in value.__mro__[1:] if base is not object]
    if dataclasses.is_dataclass(value):
        described["fields"] = [field.name for field in dataclasses.fields(value) if not field.kw_only]
    for name, member in inspect.getmembers(value):
        if name.startswith("_") and name not in _PROTOCOLS:
            continue
        if inspect.isfunction(member) or inspect.ismethod(member):
            described["calls"][name] = _parameters(member)
        elif not hasattr(Exception, name) and not name.startswith("_") and name not in described.get("fields", ()):
            described["attributes"].append(name)
    return described


def package():
    """Each public name, with its parameters as [name, kind, default], and any fields, keys and attributes."""
    return {name: _described(getattr(sntype, name)) for name in sntype.__all__}


if __name__ == "__main__":
    print(
        json.dumps({"version": version("sntype"), "commands": commands(), "settings": settings(), "package": package()})
    )
