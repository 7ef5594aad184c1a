"""Subtyping of recursive types, under the user's rules or Python's."""
