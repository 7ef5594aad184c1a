"""Catalogs as the store knows them: named lists of distinct trees, with columns."""
