"""Reads pictures back through Graphviz, so that tests see what a user would."""

import json
import shutil
import subprocess
from xml.etree import ElementTree

import pytest

needs_dot = pytest.mark.skipif(not shutil.which("dot"), reason="Graphviz is not installed")

SVG = "{http://www.w3.org/2000/svg}"


def texts(element):
    return [part.text.replace("\xa0", " ") for part in element.iter(f"{SVG}text")]


def words(svg):
    return [text.strip() for text in texts(ElementTree.fromstring(svg))]


def boxes(svg):
    """The text of each node, with single spaces between its pieces."""
    groups = ElementTree.fromstring(svg).iter(f"{SVG}g")
    return [" ".join(" ".join(texts(g)).split()) for g in groups if g.get("class") == "node"]


def laid_out(picture):
    done = subprocess.run(["dot", "-Tjson0"], input=picture.dot.encode(), capture_output=True)
    assert (done.returncode, done.stderr) == (0, b"")
    return json.loads(done.stdout)


def cells(picture):
    """For each frame: its two corners, its nodes' places by number, and its edges. y runs up."""
    graph = laid_out(picture)
    objects, edges = graph["objects"], graph.get("edges", [])
    found = []
    for frame in (one for one in objects if "bb" in one):
        left, bottom, right, top = map(float, frame["bb"].split(","))
        places = {n: complex(*map(float, objects[n]["pos"].split(","))) for n in frame["nodes"]}
        inside = [(edge["tail"], edge["head"]) for edge in edges if edge["tail"] in places]
        found.append((complex(left, bottom), complex(right, top), places, inside))
    return found


def layout(picture):
    """The attributes of the nodes, by number, and the edges as pairs of numbers."""
    graph = laid_out(picture)
    nodes = {node["_gvid"]: node for node in graph["objects"] if "pos" in node}
    return nodes, [(edge["tail"], edge["head"]) for edge in graph.get("edges", [])]
