"""Pictures of trees and of the objects of each family, as DOT and through Graphviz.

`dot` writes the language and `graphviz` renders it. `trees` reads stored trees, through their
public members only, and `boxes` lays them out. Each family's module paints one object as a
figure, and `figures` puts those in a grid.
"""
