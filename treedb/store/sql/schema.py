"""The tables as they are today. Each change to them needs a revision in migrations/."""

from sqlalchemy import BigInteger, Column, Index, Integer, MetaData, SmallInteger, Table, Text

VERSION_TABLE = "treedb_version"
# Every Alembic revision, oldest first. Listing them here spares opening a store that import.
REVISIONS = ("0001", "0002", "0003", "0004")
# Each view that a revision makes, with that revision.
VIEWS = {"trees": "0001", "edges": "0001", "memo_values": "0004"}

# In SQLite, only a primary key that is spelt INTEGER is the row id.
Id = BigInteger().with_variant(Integer(), "sqlite")

metadata = MetaData()

labels = Table(
    "labels",
    metadata,
    Column("id", Id, primary_key=True, autoincrement=False),
    Column("text", Text, nullable=False),
    # PostgreSQL's B-trees refuse long values.
    Index("labels_by_text", "text", postgresql_using="hash"),
)

nodes = Table(
    "nodes",
    metadata,
    Column("id", Id, primary_key=True, autoincrement=False),
    Column("label", Id, nullable=False),
    Column("kind", SmallInteger, nullable=False),
    Column("children", Text, nullable=False),
    Column("component", Id, nullable=False),
    Column("key", BigInteger, nullable=False),
    Index("nodes_by_key", "key"),
)

components = Table(
    "components",
    metadata,
    Column("id", Id, primary_key=True, autoincrement=False),
    Column("size", Id, nullable=False),
    Column("key", BigInteger, nullable=False),
    Index("components_by_key", "key"),
)

parents = Table(
    "parents",
    metadata,
    Column("child", Id, primary_key=True, autoincrement=False),
    Column("parent", Id, primary_key=True, autoincrement=False),
    sqlite_with_rowid=False,
)

names = Table(
    "names",
    metadata,
    Column("name", Text, primary_key=True),
    Column("tree", Id, nullable=False),
    sqlite_with_rowid=False,
)

catalogs = Table(
    "catalogs",
    metadata,
    Column("id", Id, primary_key=True, autoincrement=False),
    Column("name", Text, nullable=False),
    Column("family", Text, nullable=False),
    Column("source", Text, nullable=False),
    Column("view", Text, nullable=False),
    Column("status", Text, nullable=False),
    Column("size", Id, nullable=False),
    Column("position", Id, nullable=False),
    Column("columns", Text, nullable=False),
    Column("parameters", Text, nullable=False),
    Index("catalogs_by_name", "name", unique=True),
    info={"since": "0002"},
)

# A family's columns take these slots in order, and its view names them. So a new family needs no
# revision.
SLOTS = {
    "int": [f"int{slot}" for slot in range(1, 11)],
    "text": [f"text{slot}" for slot in range(1, 5)],
}

entries = Table(
    "entries",
    metadata,
    Column("catalog", Id, primary_key=True, autoincrement=False),
    Column("rank", Id, primary_key=True, autoincrement=False),
    Column("tree", Id, nullable=False),
    *(Column(slot, BigInteger) for slot in SLOTS["int"]),
    *(Column(slot, Text) for slot in SLOTS["text"]),
    Column("unit", BigInteger),  # only in a shard
    Index("entries_by_tree", "catalog", "tree", unique=True),
    sqlite_with_rowid=False,
    info={"since": "0002"},
)

memos = Table(
    "memos",
    metadata,
    Column("name", Text, primary_key=True),
    Column("tree", Id, primary_key=True, autoincrement=False),
    Column("value", Text, nullable=False),
    sqlite_with_rowid=False,
    info={"since": "0003"},
)


def exists(table: Table, revision: str) -> bool:
    """Whether a store of this revision has the table. A read-only store is not upgraded."""
    return bool(table.info.get("since", REVISIONS[0]) <= revision)


def names_added_after(revision: str) -> list[str]:
    """Those of the tables, indexes and views that an upgrade from this revision makes."""
    added = [table for table in metadata.sorted_tables if not exists(table, revision)]
    indexes = sorted(str(index.name) for table in added for index in table.indexes)
    views = [name for name, since in VIEWS.items() if since > revision]
    return [table.name for table in added] + indexes + views
