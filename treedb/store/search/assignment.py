"""Gives the members of a `bag` pattern different children, by augmenting paths."""

from collections.abc import Sequence


def can_assign(options: Sequence[Sequence[int]]) -> bool:
    """Whether each member can take one of its options, with no option taken twice."""
    owner: dict[int, int] = {}
    taken: dict[int, int] = {}
    for newcomer in range(len(options)):
        wanted_by: dict[int, int] = {}
        free = None
        members = [newcomer]
        for member in members:
            for option in options[member]:
                if option not in wanted_by:
                    wanted_by[option] = member
                    if option not in owner:
                        free = option
                        break
                    members.append(owner[option])
            if free is not None:
                break
        if free is None:
            return False
        while free is not None:
            member = owner[free] = wanted_by[free]
            taken[member], free = free, taken.get(member)
    return True
