"""The standard metaschemas, from the copies that `jsonschema-specifications` installs."""

from typing import Any

from treedb.formats.schema.dialects import Dialect, dialect_at
from treedb.support.extras import require


def metaschema_of(dialect: Dialect) -> str:
    """The URI that the metaschema of a dialect's draft gives as its own."""
    if dialect.draft < 2019:
        return f"http://json-schema.org/draft-0{dialect.draft}/schema"
    return (
        f"https://json-schema.org/draft/{'2019-09' if dialect.draft == 2019 else '2020-12'}/schema"
    )


def named_metaschema(uri: str) -> str | None:
    """The own URI of the metaschema that a reference names, by either http or https."""
    dialect = dialect_at(uri)
    return None if dialect is None or dialect.is_openapi else metaschema_of(dialect)


def read_metaschema(uri: str) -> Any:
    """A metaschema, or one of the vocabularies that it refers to."""
    library = "jsonschema-specifications"
    copies = require(
        "jsonschema_specifications",
        extra="schema",
        purpose="A reference to a metaschema",
        libraries=f"referencing PyYAML {library}",
    )
    return copies.REGISTRY.contents(uri)
