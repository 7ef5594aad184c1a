"""Patterns: matching one tree, and finding all the stored trees that match."""
