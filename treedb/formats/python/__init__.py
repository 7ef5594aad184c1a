"""Python annotations as trees. docs/python-types.md states the encoding, which never changes."""
