"""The view that gives memos' values as numbers and as text."""

from alembic import op

revision = "0004"
down_revision = "0003"

# A value is JSON without spaces around it, so its first character tells its type.
MEMO_VALUES = {
    "sqlite": """
CREATE VIEW memo_values AS
SELECT name, tree,
       CASE WHEN substr(value, 1, 1) NOT IN ('"', '[', '{') THEN json_extract(value, '$') END
           AS number,
       CASE WHEN substr(value, 1, 1) = '"' THEN json_extract(value, '$') END AS text
FROM memos
""",
    # PostgreSQL's text cannot hold NUL or a lone surrogate, and would fail the whole query.
    "postgresql": r"""
CREATE VIEW memo_values AS
SELECT name, tree,
       CASE WHEN value = 'true' THEN 1 WHEN value = 'false' THEN 0
            WHEN left(value, 1) NOT IN ('"', '[', '{', 'n') THEN value::numeric END AS number,
       CASE WHEN left(value, 1) = '"'
            AND regexp_replace(value, E'\\\\(\\\\|ud[89ab]..\\\\ud[c-f]..)', '', 'g')
                !~ E'\\\\u(0000|d[89a-f])'
            THEN value::json #>> '{}' END AS text
FROM memos
""",
}


def upgrade() -> None:
    op.execute(MEMO_VALUES[op.get_context().dialect.name])
