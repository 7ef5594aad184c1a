"""Gives trees their ids. It knows rows through the working set, and no SQL."""
