"""Questions about stored trees, asked and answered in ids."""
