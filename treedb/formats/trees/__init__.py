"""Trees as text: the tree syntax and its patterns, JSON graphs, Newick and Penn brackets."""
