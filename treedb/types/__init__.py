"""For compilers: types from Python and JSON Schema, their differences, and subtyping."""

__all__: list[str] = []
