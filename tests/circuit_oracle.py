"""Circuits by brute force, straight from the definitions. A circuit is a list of (name, wires)."""

from itertools import combinations, permutations

# Some look like the leaves of a dual tree's term.
NAMES = ["g", "g", "up", "end", "0/2+1"]


def random_circuit(rng, size, width, names=NAMES, arities=(1, 2, 2, 3)):
    return [
        (rng.choice(names), rng.sample(range(width), min(width, rng.choice(arities))))
        for _ in range(size)
    ]


def random_connected(rng, *arguments, **options):
    while True:
        circuit = random_circuit(rng, *arguments, **options)
        if is_connected(circuit):
            return circuit


def wires_of(circuit):
    return {wire for _, wires in circuit for wire in wires}


def is_connected(circuit):
    reached = set(circuit[0][1])
    for _ in circuit:
        reached |= wires_of(gate for gate in circuit if reached & set(gate[1]))
    return reached == wires_of(circuit)


def edges(circuit):
    """(gate, position, next gate, its position) for each stretch of wire between two gates."""
    last, found = {}, set()
    for gate, (_, wires) in enumerate(circuit):
        for position, wire in enumerate(wires):
            if wire in last:
                found.add((*last[wire], gate, position))
            last[wire] = gate, position
    return found


def subcircuits(circuit):
    lines = [[g for g, (_, on) in enumerate(circuit) if wire in on] for wire in wires_of(circuit)]
    for size in range(1, len(circuit) + 1):
        for gates in combinations(range(len(circuit)), size):
            taken = ["".join("x" if gate in gates else " " for gate in line) for line in lines]
            unbroken = all(len(line.split()) <= 1 for line in taken)
            if unbroken and is_connected([circuit[gate] for gate in gates]):
                yield gates


def normal_form(circuit):
    """The least list, over all the orders that keep each wire's own, with wires renumbered."""
    links, forms = edges(circuit), []
    for order in permutations(range(len(circuit))):
        if all(order.index(a) < order.index(b) for a, _, b, _ in links):
            numbers = {}
            gates = [circuit[gate] for gate in order]
            forms.append(
                tuple(
                    (name, tuple(numbers.setdefault(wire, len(numbers)) for wire in wires))
                    for name, wires in gates
                )
            )
    return min(forms)


def disguised(rng, circuit):
    """The same circuit, with other wire names and in another order."""
    gates, old = list(circuit), list(wires_of(circuit))
    for _ in range(5 * len(gates) - 5):
        at = rng.randrange(len(gates) - 1)
        if not set(gates[at][1]) & set(gates[at + 1][1]):
            gates[at], gates[at + 1] = gates[at + 1], gates[at]
    new = dict(zip(old, rng.sample(old, len(old)), strict=True))
    return [(name, [f"w{new[wire]}" for wire in wires]) for name, wires in gates]


def matches(pattern, circuit):
    wanted, links = edges(pattern), edges(circuit)
    shapes = [(name, len(wires)) for name, wires in circuit]
    for image in permutations(range(len(circuit)), len(pattern)):
        if (
            all(shapes[g] == (name, len(on)) for g, (name, on) in zip(image, pattern, strict=True))
            and all((image[a], i, image[b], j) in links for a, i, b, j in wanted)
            and len(wires_of(circuit[gate] for gate in image)) == len(wires_of(pattern))
        ):
            yield image


def is_convex(circuit, gates):
    outside = set()  # the gates that a path reaches after leaving
    for a, _, b, _ in sorted(edges(circuit)):
        if a in outside or (a in gates and b not in gates):
            outside.add(b)
    return outside.isdisjoint(gates)
