"""Schemas as one graph, in which a reference is an edge."""

from dataclasses import dataclass, field
from graphlib import CycleError, TopologicalSorter

from treedb.formats.terminal import clip
from treedb.progress import Progress
from treedb.types.schema.discriminators import Hierarchy
from treedb.types.schema.keywords import OPENAPI_RULES, RULES
from treedb.types.schema.places import Place
from treedb.types.schema.references import Document, Resolver, check_dialect
from treedb.types.schema.values import ValueEncoder

_REFERENCES = ("$ref", "$dynamicRef", "$recursiveRef")
_UNEVALUATED = ("unevaluatedItems", "unevaluatedProperties")
_REPORT_EVERY = 4096


@dataclass(slots=True)
class _Schema:
    place: Place
    in_place: list[int] = field(default_factory=list)
    """The schemas that it applies to the very value that it is applied to."""


class Encoder(ValueEncoder):
    def __init__(self, resolver: Resolver) -> None:
        super().__init__()
        self.resolver = resolver
        self._node_at: dict[object, int] = {}
        self._schemas: dict[int, _Schema] = {}
        self._unfilled: list[int] = []
        self._in_place: list[int] = []
        self._dynamic: list[Place] = []
        self._hierarchies: dict[Document | None, Hierarchy] = {}

    def hierarchy(self, api: Document | None) -> Hierarchy:
        if api not in self._hierarchies:
            self._hierarchies[api] = Hierarchy(api, self.resolver)
        return self._hierarchies[api]

    def schema(self, place: Place, *, in_place: bool = False) -> int:
        """The node of a schema. `finish` gives it its members."""
        chain: dict[object, None] = {}
        while (node := self._node_at.get(identity := place.identity)) is None:
            if identity in chain:
                raise place.error("this reference leads back to itself, and never to a schema")
            chain[identity] = None
            if (target := self._stands_for(place)) is None:
                node = self._new_schema(place)
                break
            place = target
        for link in chain:
            self._node_at[link] = node
        if in_place:
            self._in_place.append(node)
        return node

    def _new_schema(self, place: Place) -> int:
        if isinstance(place.value, bool):
            return self.leaf("schema" if place.value else "never")
        node = self.add("schema", (), "set")
        self._schemas[node] = _Schema(place)
        self._unfilled.append(node)
        return node

    def _stands_for(self, place: Place) -> Place | None:
        """The target of a schema that is nothing but a reference."""
        value, dialect = place.value, place.context.dialect
        if isinstance(value, bool):
            return None
        if not isinstance(value, dict):
            raise place.error("expected a schema: an object, true or false")
        if "$schema" in value:
            check_dialect(place)
        references = self._references(place)
        if len(references) != 1:
            return None
        rules = OPENAPI_RULES if dialect.is_openapi else RULES
        if dialect.ref_stands_alone or not any(k in rules for k in value if k not in references):
            return self._target(place[references[0]])
        return None

    @staticmethod
    def _references(place: Place) -> list[str]:
        keywords = place.context.dialect.keywords
        return [key for key in _REFERENCES if key in place.value and key in keywords]

    def _target(self, reference: Place) -> Place:
        if reference.key != "$ref":
            self._dynamic.append(reference)
        return self.resolver.target(reference)

    def finish(self, progress: Progress) -> None:
        done = 0
        while self._unfilled:
            if done % _REPORT_EVERY == 0:
                progress("reading schemas", done, None)
            self._fill(self._unfilled.pop())
            done += 1
        self._check_dynamic_references()
        self._check_applications()

    def _fill(self, node: int) -> None:
        place, members = self._schemas[node].place, self.children[node]
        dialect, references = place.context.dialect, self._references(place)
        rules = OPENAPI_RULES if dialect.is_openapi else RULES
        for key in place.value:
            if key not in rules or key in references:
                continue
            if key in dialect.keywords:
                self._in_place = self._schemas[node].in_place
                members += rules[key](self, place, place[key])
            else:
                # Some validators honour the keywords of other dialects, so these must count.
                self._in_place = []
                parts = rules[key](self, place, place[key])
                members += [self.add("inert", [part]) for part in parts]
        if references:
            self._in_place = self._schemas[node].in_place
            targets = [self.schema(self._target(place[key]), in_place=True) for key in references]
            self._conjoin(members, targets)

    def _conjoin(self, members: list[int], schemas: list[int]) -> None:
        for member in members:
            if self.labels[member] == "allOf":
                self.children[member] += schemas
                return
        members.append(self.add("allOf", schemas, "set"))

    def _check_dynamic_references(self) -> None:
        """With one anchor to choose from, a dynamic reference is a plain one."""
        for place in self._dynamic:
            if place.key == "$recursiveRef" and place.value != "#":
                raise place.error('$recursiveRef must be "#"')
            name = place.value.partition("#")[2]
            if (name or place.key == "$recursiveRef") and self.resolver.dynamic_anchors(name) > 1:
                raise place.error(
                    f"{place.key} {clip(place.value)} cannot be modelled: several schemas have "
                    "its anchor, so its target depends on the way by which it is reached"
                )

    def _check_applications(self) -> None:
        applied = {node: each.in_place for node, each in self._schemas.items() if each.in_place}
        try:
            order = list(TopologicalSorter(applied).static_order())
        except CycleError as error:
            raise self._schemas[error.args[1][0]].place.error(
                "this schema applies itself to the same value for ever; "
                "a cycle of references must pass through a property or an item"
            ) from None
        drafts: dict[int, set[int]] = {}
        for node in filter(self._schemas.__contains__, order):
            place = self._schemas[node].place
            dialect = place.context.dialect
            below = (drafts.get(part, ()) for part in applied.get(node, ()))
            drafts[node] = {dialect.draft}.union(*below)
            for key in _UNEVALUATED:
                if len(drafts[node]) > 1 and key in place.value and key in dialect.keywords:
                    raise place.error(f"{key} cannot be modelled over schemas of another draft")
