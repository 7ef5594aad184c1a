"""C types from BTF, the format in which Linux describes its own. See docs/c-types.md."""
