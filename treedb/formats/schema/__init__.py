"""JSON Schema and OpenAPI as trees. Two schemas with one id accept the same documents."""
