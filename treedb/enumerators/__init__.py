"""Generators of canonical objects. They know no store."""
