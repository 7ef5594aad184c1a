"""All of the project's SQL. Most of it imports SQLAlchemy, and so waits until a store opens."""
