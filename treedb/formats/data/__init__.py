"""JSON and YAML as plain data, with exact numbers."""
