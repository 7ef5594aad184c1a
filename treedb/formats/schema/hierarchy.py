"""Which named schemas of an OpenAPI document extend which, as a discriminator needs to know."""

from contextlib import suppress

from treedb.errors import InputError
from treedb.formats.schema.places import Document, Place
from treedb.formats.schema.references import Resolver


class Hierarchy:
    def __init__(self, api: Document | None, resolver: Resolver) -> None:
        self.named = dict(api.root.definitions()) if api else {}
        self._names: dict[object, list[str]] = {}
        self._includers: dict[object, list[object]] = {}
        for name, place in self.named.items():
            self._names.setdefault(place.identity, []).append(name)
        seen, stack = set(self._names), list(self.named.values())
        while stack:
            place = stack.pop()
            for base in _bases(place, resolver):
                self._includers.setdefault(base.identity, []).append(place.identity)
                if base.identity not in seen:
                    seen.add(base.identity)
                    stack.append(base)

    def heirs(self, schema: Place) -> dict[str, Place]:
        """The named schemas that are this one, or include it through `allOf` and `$ref`."""
        found: list[object] = [schema.identity]
        seen = set(found)
        for base in found:
            for heir in self._includers.get(base, ()):
                if heir not in seen:
                    seen.add(heir)
                    found.append(heir)
        return {name: self.named[name] for each in found for name in self._names.get(each, ())}


def _bases(schema: Place, resolver: Resolver) -> list[Place]:
    if not isinstance(schema.value, dict):
        return []
    # A fault here is found again if this schema is read. It must not spoil every discriminator.
    bases = []
    if "$ref" in schema.value:
        with suppress(InputError):
            bases.append(resolver.target(schema["$ref"]))
    if "allOf" in schema.value and not (bases and schema.context.dialect.ref_stands_alone):
        with suppress(InputError):
            bases += schema["allOf"].items()
    return bases
