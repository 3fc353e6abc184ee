"""What may be assumed without loss of generality, because renumbering items or agents changes nothing."""

from collections.abc import Callable, Iterator
from copy import copy
from itertools import combinations_with_replacement, pairwise
from math import comb

from .values import Bundle, Bundles, Values


class Symmetry:
    """Establishes which renumberings keep an instance within the statement.

    A swap of the first two and a rotation generate all renumberings. If both leave the family's conditions as
    they are, so does every other.
    """

    def __init__(self, v: Values, family: Callable[[Values], set[int]]) -> None:
        def keeps_family(names: list[list[str]]) -> bool:
            renumbered = copy(v)
            renumbered.names = names
            return family(renumbered) == facts

        self._v, facts, rows = v, family(v), v.names
        self.items = keeps_family([row[1::-1] + row[2:] for row in rows]) and keeps_family(
            [row[1:] + row[:1] for row in rows]
        )
        self.agents = (
            len(set(v.weights)) == 1
            and keeps_family(rows[1::-1] + rows[2:])
            and keeps_family(rows[1:] + rows[:1])
        )

    def sorted_values(self) -> Iterator[int]:
        """Number the items by agent 0's values. Then number the other agents by their first best items."""
        v, c, items = self._v, self._v.conditions, sorted(self._v.items)

        def is_best(i: int, g: int) -> int:
            return c.every(c.at_least(v(i, [g], v.sign or 1), v(i, [h], v.sign or 1)) for h in items)

        for g, h in pairwise(items if self.items else []):
            yield c.at_least(v(0, [g], v.sign or 1), v(0, [h], v.sign or 1))
        for i, j in pairwise(v.agents[1:] if self.agents else []):
            yield from (
                c.implies(is_best(j, g), c.some(is_best(i, h) for h in items[: g + 1])) for g in items
            )

    def shapes(self, partial: bool) -> Iterator[Bundles]:
        """Every allocation can be renumbered into one of these: runs of items, the smallest bundle first."""
        v, agents, items = self._v, len(self._v.agents), len(self._v.items)
        if not self.items:
            yield from v.allocations(v.items if partial else Bundle())
            return
        v.conditions.effort.spend(comb(items + agents, agents))
        for ends in combinations_with_replacement(range(items + 1), agents):
            sizes = [end - start for start, end in pairwise((0, *ends))]
            if (partial or ends[-1] == items) and (not self.agents or sizes == sorted(sizes)):
                yield tuple(Bundle(range(start, end)) for start, end in pairwise((0, *ends)))
