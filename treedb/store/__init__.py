"""The store: interning, queries and transactions."""
