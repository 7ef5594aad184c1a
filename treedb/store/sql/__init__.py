"""All of the project's SQL. Importing it imports SQLAlchemy, so that waits until a store opens."""
