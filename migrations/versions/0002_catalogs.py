"""Catalogs and their entries."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"

Id = sa.BigInteger().with_variant(sa.Integer(), "sqlite")


def upgrade() -> None:
    op.create_table(
        "catalogs",
        sa.Column("id", Id, primary_key=True, autoincrement=False),
        sa.Column("name", sa.Text, nullable=False),
        sa.Column("family", sa.Text, nullable=False),
        sa.Column("source", sa.Text, nullable=False),
        sa.Column("view", sa.Text, nullable=False),
        sa.Column("status", sa.Text, nullable=False),
        sa.Column("size", Id, nullable=False),
        sa.Column("position", Id, nullable=False),
        sa.Column("columns", sa.Text, nullable=False),
        sa.Column("parameters", sa.Text, nullable=False),
    )
    op.create_index("catalogs_by_name", "catalogs", ["name"], unique=True)
    op.create_table(
        "entries",
        sa.Column("catalog", Id, primary_key=True, autoincrement=False),
        sa.Column("rank", Id, primary_key=True, autoincrement=False),
        sa.Column("tree", Id, nullable=False),
        *(sa.Column(f"int{slot}", sa.BigInteger) for slot in range(1, 11)),
        *(sa.Column(f"text{slot}", sa.Text) for slot in range(1, 5)),
        sa.Column("unit", sa.BigInteger),
        sqlite_with_rowid=False,
    )
    op.create_index("entries_by_tree", "entries", ["catalog", "tree"], unique=True)
