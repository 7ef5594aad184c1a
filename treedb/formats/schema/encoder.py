"""Schemas as one graph, in which a reference is an edge."""

from treedb.errors import InputError
from treedb.formats.schema.applications import check_applications
from treedb.formats.schema.faults import reachable
from treedb.formats.schema.keywords import DETAIL_RULES, OPENAPI_RULES, RULES
from treedb.formats.schema.places import Place, Role
from treedb.formats.schema.references import Resolver
from treedb.formats.schema.values import SchemaEncoder
from treedb.support.progress import Progress
from treedb.support.terminal import clip

_REPORT_EVERY = 4096


class Encoder(SchemaEncoder):
    """It raises nothing for a faulty schema, but notes the fault at its node and goes on."""

    def __init__(self, resolver: Resolver, *, contract: bool = False) -> None:
        super().__init__(resolver)
        self.contract = contract
        details = DETAIL_RULES if contract else {}
        self._rules, self._openapi_rules = details | RULES, details | OPENAPI_RULES
        self._node_at: dict[object, int] = {}
        self._met: list[object] = []
        """Keeps alive the values whose `id` is in a key above, as a caller may make its own."""
        self._schemas: dict[int, Place] = {}
        self._unfilled: list[int] = []
        self._dynamic: list[tuple[Place, Place]] = []
        """Each schema with a dynamic reference, and that reference."""
        self._anchored: list[Place] = []
        """The schemas with `$recursiveAnchor`."""

    def schema(self, place: Place) -> int:
        """The node of a schema. `finish` gives it its members."""
        self._met.append(place.value)
        chain: dict[object, None] = {}
        try:
            while (node := self._node_at.get(identity := place.identity)) is None:
                if identity in chain:
                    raise place.error("this reference leads back to itself, and never to a schema")
                chain[identity] = None
                if (target := self._stands_for(place)) is None:
                    node = self._new_schema(place)
                    break
                place = target
        except InputError as error:
            node = self.faulty(error)
            if not isinstance(
                place.value, dict
            ):  # equal scalars in other places share its identity
                del chain[identity]
        for link in chain:
            self._node_at[link] = node
        return node

    def _new_schema(self, place: Place) -> int:
        if isinstance(place.value, bool):
            return self.leaf("schema" if place.value else "never")
        node = self.add("schema", (), "set")
        self._schemas[node] = place
        self._unfilled.append(node)
        return node

    def _stands_for(self, place: Place) -> Place | None:
        """The target of a schema that is nothing but a reference."""
        value, dialect = place.value, place.context.dialect
        if fault := place.context.fault or place.context.document.clashes.get(id(value)):
            raise InputError(fault)
        if isinstance(value, bool):
            return None
        if not isinstance(value, dict):
            raise place.error("expected a schema: an object, true or false")
        if "$schema" in value:
            place.check_dialect()
        if value.get("$recursiveAnchor") is True:
            self._anchored.append(place)
        references = self._references(place)
        if len(references) != 1:
            return None
        rules = self._openapi_rules if dialect.is_openapi else self._rules
        if dialect.ref_stands_alone or not any(k in rules for k in value if k not in references):
            return self._target(place, references[0])
        return None

    @staticmethod
    def _references(place: Place) -> list[str]:
        return [key for key in place.context.dialect.references if key in place.value]

    def _target(self, schema: Place, key: str) -> Place:
        reference = schema[key]
        if key == "$recursiveRef" and reference.value != "#":
            raise reference.error('$recursiveRef must be "#"')
        target = self.resolver.target(reference)
        if key == "$recursiveRef" and target.role is Role.API:
            raise reference.error("no schema around this one has $recursiveAnchor: true")
        if key != "$ref":
            self._dynamic.append((schema, reference))
        return target

    def finish(self, progress: Progress) -> None:
        done = 0
        while self._unfilled:
            if done % _REPORT_EVERY == 0:
                progress("reading schemas", done, None)
            self._fill(self._unfilled.pop())
            done += 1
        self._check_dynamic_references()
        check_applications(self, self._schemas)

    def _fill(self, node: int) -> None:
        place, members = self._schemas[node], self.children[node]
        dialect, references = place.context.dialect, self._references(place)
        rules = self._openapi_rules if dialect.is_openapi else self._rules
        for key in place.value:
            if key not in rules or key in references:
                continue
            try:
                parts = rules[key](self, place, place[key])
            except InputError as error:
                self.blame(node, error)
                continue
            # additionalItems gives a member only after a tuple, which every dialect reads.
            if key in dialect.keywords or key == "additionalItems" or key in DETAIL_RULES:
                members += parts
            else:
                # Some validators honour the keywords of other dialects, so these must count.
                members += [self.add("inert", [part]) for part in parts]
        if references:
            self._conjoin(members, [self.attempt(self._referred, place, key) for key in references])

    def _referred(self, schema: Place, key: str) -> int:
        return self.schema(self._target(schema, key))

    def _conjoin(self, members: list[int], schemas: list[int]) -> None:
        for member in members:
            if self.labels[member] == "allOf":
                self.children[member] += schemas
                return
        members.append(self.add("allOf", schemas, "set"))

    def _check_dynamic_references(self) -> None:
        """With one anchor to choose from, a dynamic reference is a plain one."""
        contested = self._contested_anchors()
        for schema, place in self._dynamic:
            name = place.value.partition("#")[2]
            is_recursive = place.key == "$recursiveRef"
            if is_recursive and place.context.dialect.draft == 2020:
                is_unclear = place.context.recursive_anchor in contested
            else:
                is_unclear = (name or is_recursive) and self.resolver.dynamic_anchors(name) > 1
            if is_unclear:
                error = place.error(
                    f"{place.key} {clip(place.value)} cannot be modelled: several schemas have "
                    "its anchor, so its target depends on the way by which it is reached"
                )
                self.blame(self._node_at[schema.identity], error)

    def _contested_anchors(self) -> set[int]:
        """The objects with `$recursiveAnchor` that another such object leads to, by `id`."""
        if not any(place.context.recursive_anchor for _, place in self._dynamic):
            return set()
        contested = set()
        for outer in self._anchored:
            below = reachable(self.children, [self._node_at[outer.identity]])
            for schema, place in self._dynamic:
                anchor = place.context.recursive_anchor
                if anchor and anchor != id(outer.value) and self._node_at[schema.identity] in below:
                    contested.add(anchor)
        return contested
