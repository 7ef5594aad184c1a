"""Pictures of trees and of the objects of each family, as DOT and through Graphviz.

`dot` writes the language and `graphviz` renders it. `trees` reads stored trees, through their
public members only, and `boxes` lays them out. The families' modules each give a `Painter`.
"""
