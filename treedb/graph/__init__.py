"""Graphs in memory: strong components, partition refinement and canonical forms. No I/O."""
