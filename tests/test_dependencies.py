"""What the package imports is what it declares."""

import ast
import re
import sys
import tomllib
from importlib.metadata import packages_distributions
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
USED_WITHOUT_IMPORT = {
    "fastapi-swagger",  # its files are served at /docs
    "plotly",  # its JavaScript draws the dashboard's charts
    "psycopg",  # SQLAlchemy loads it
}
COMES_WITH = {"distributed": "dask"}


def imported_modules():
    for folder in ("alembic", "app", "core", "sntype"):
        for path in (ROOT / folder).rglob("*.py"):
            for node in ast.walk(ast.parse(path.read_bytes())):
                if isinstance(node, ast.Import):
                    yield from (alias.name for alias in node.names)
                elif isinstance(node, ast.ImportFrom) and node.level == 0:
                    yield node.module


def test_the_declared_dependencies_are_those_that_are_imported():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    requirements = project["dependencies"] + project["optional-dependencies"]["pandas"]
    declared = {re.match(r"[\w-]+", requirement).group() for requirement in requirements}
    top_level = {module.partition(".")[0] for module in imported_modules()} - sys.stdlib_module_names - {"sntype"}
    providers = packages_distributions()
    imported = {providers.get(module, [module])[0].lower().replace("_", "-") for module in top_level}
    assert {COMES_WITH.get(name, name) for name in imported} | USED_WITHOUT_IMPORT == declared
