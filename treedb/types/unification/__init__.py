"""Types with variables: unification, and renaming."""
