"""Runs the revisions on the connection, and in the transaction, that the store hands over."""

from alembic import context

settings = context.config.attributes
context.configure(connection=settings["connection"], version_table=settings["version_table"])
context.run_migrations()
