"""Questions about a catalog: which entries, in what order, and how many of each kind."""
