"""Labels, nodes, components, parents and names."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None

Id = sa.BigInteger().with_variant(sa.Integer(), "sqlite")

TREES = """
CREATE VIEW trees AS
SELECT nodes.id AS id, labels.text AS label,
       CASE nodes.kind WHEN 0 THEN 'seq' WHEN 1 THEN 'bag' ELSE 'set' END AS kind,
       nodes.children AS children, NULLIF(nodes.component, 0) AS component
FROM nodes JOIN labels ON labels.id = nodes.label
"""

EDGES = {
    "sqlite": """
CREATE VIEW edges AS
SELECT nodes.id AS parent, item.key AS position, item.value AS child
FROM nodes, json_each(nodes.children) AS item
""",
    "postgresql": """
CREATE VIEW edges AS
SELECT nodes.id AS parent, item.number - 1 AS position, item.value::bigint AS child
FROM nodes, json_array_elements_text(nodes.children::json) WITH ORDINALITY AS item(value, number)
""",
}


def upgrade() -> None:
    op.create_table(
        "labels",
        sa.Column("id", Id, primary_key=True, autoincrement=False),
        sa.Column("text", sa.Text, nullable=False),
    )
    op.create_index("labels_by_text", "labels", ["text"], postgresql_using="hash")
    op.create_table(
        "nodes",
        sa.Column("id", Id, primary_key=True, autoincrement=False),
        sa.Column("label", Id, nullable=False),
        sa.Column("kind", sa.SmallInteger, nullable=False),
        sa.Column("children", sa.Text, nullable=False),
        sa.Column("component", Id, nullable=False),
        sa.Column("key", sa.BigInteger, nullable=False),
    )
    op.create_index("nodes_by_key", "nodes", ["key"])
    op.create_table(
        "components",
        sa.Column("id", Id, primary_key=True, autoincrement=False),
        sa.Column("size", Id, nullable=False),
        sa.Column("key", sa.BigInteger, nullable=False),
    )
    op.create_index("components_by_key", "components", ["key"])
    op.create_table(
        "parents",
        sa.Column("child", Id, primary_key=True, autoincrement=False),
        sa.Column("parent", Id, primary_key=True, autoincrement=False),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "names",
        sa.Column("name", sa.Text, primary_key=True),
        sa.Column("tree", Id, nullable=False),
        sqlite_with_rowid=False,
    )
    op.execute(TREES)
    op.execute(EDGES[op.get_context().dialect.name])
