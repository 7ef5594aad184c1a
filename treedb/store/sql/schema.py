"""The tables as they are today. Each change to them needs a revision in migrations/."""

from sqlalchemy import BigInteger, Column, Index, Integer, MetaData, SmallInteger, Table, Text

VERSION_TABLE = "treedb_version"
# Every Alembic revision, oldest first. Listing them here spares opening a store that import.
REVISIONS = ("0001",)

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
