"""The inputs of closure systems, and their sets as text."""
