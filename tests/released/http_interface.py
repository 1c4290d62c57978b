"""What an OpenAPI document and a page of metrics promise, as sets of short statements.

References are followed, so the statements do not depend on what a schema is called or where it is declared.
"""

from prometheus_client.parser import text_string_to_metric_families


def routes(document):
    """For each route, statements such as "200 application/json .parameters.*.value is number"."""
    return {
        f"{method.upper()} {path}": sorted(set(_operation(operation, document)))
        for path, methods in document["paths"].items()
        for method, operation in methods.items()
    }


def _operation(operation, document):
    for parameter in operation.get("parameters", ()):
        where = f"{parameter['in']} {parameter['name']}"
        yield from _statements(parameter["schema"], where, document, sent=True)
        if parameter.get("required"):
            yield f"{where} is required"
    for media_type, content in operation.get("requestBody", {}).get("content", {}).items():
        yield f"body {media_type}"
        yield from _statements(content.get("schema", {}), "body ", document, sent=True)
    for status, response in operation["responses"].items():
        yield f"gives {status}"
        for media_type, content in response.get("content", {}).items():
            yield f"gives {status} {media_type}"
            yield from _statements(content.get("schema", {}), f"{status} ", document, sent=False)


def _statements(schema, where, document, *, sent):
    """``sent`` is for what a client sends. Only there do a default, a null and a required key bind the service."""
    if not isinstance(schema, dict):
        return
    if "$ref" in schema:
        target = document
        for step in schema["$ref"].split("/")[1:]:
            target = target[step]
        yield from _statements(target, where, document, sent=sent)
    for branch in (*schema.get("anyOf", ()), *schema.get("oneOf", ()), *schema.get("allOf", ())):
        yield from _statements(branch, where, document, sent=sent)
    if "type" in schema and (sent or schema["type"] != "null"):
        yield f"{where} is {schema['type']}"
    for value in schema.get("enum", [schema["const"]] if "const" in schema else []):
        yield f"{where} may be {value}"
    if sent and schema.get("default") is not None:
        yield f"{where} defaults to {schema['default']}"
    if sent:
        yield from (f"{where}.{name} is required" for name in schema.get("required", ()))
    for name, member in schema.get("properties", {}).items():
        yield from _statements(member, f"{where}.{name}", document, sent=sent)
    yield from _statements(schema.get("additionalProperties"), f"{where}.*", document, sent=sent)
    yield from _statements(schema.get("items"), f"{where}[]", document, sent=sent)


def metrics(page):
    """Each metric's kind and the names of its labels, and each ``lane`` by name."""
    statements = set()
    for family in text_string_to_metric_families(page):
        if family.name.startswith("sntype_") and not family.name.endswith("_created"):
            statements.add(f"{family.name} is a {family.type}")
            for sample in family.samples:
                statements.add(f"{sample.name} has the labels {sorted(sample.labels)}")
                if "lane" in sample.labels:
                    statements.add(f"{sample.name} has the lane {sample.labels['lane']}")
    return sorted(statements)
