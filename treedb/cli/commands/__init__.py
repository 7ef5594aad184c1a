"""The commands: one module for each group of `treedb --help`."""
