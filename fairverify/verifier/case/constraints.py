"""Who may hold which indivisible items. Every constraint but the graph is a linear limit."""

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import chain
from typing import Any, NamedTuple

from ..reading import Fields, fields, listed, number, require, unit_of

KEYS = {
    "copies",
    "max_items",
    "min_items",
    "categories",
    "forbidden",
    "required",
    "conflicts",
    "graph",
    "sizes",
    "budgets",
    "min_holders",
    "shared_caps",
}
# These limits have their signs turned.
LOWER = {"min_holders", "min_items", "required"}

Bundles = Sequence[Collection[int]]
Size = int | Fraction


class Limit(NamedTuple):
    """For each agent in `bounds`, the `sizes` of her items sum to at most her bound. None is all agents together."""

    kind: str
    sizes: Mapping[int, Size]
    bounds: Mapping[int | None, Size]

    def load(self, items: Iterable[int]) -> Size:
        return sum(self.sizes.get(item, 0) for item in items)

    def joint_load(self, holders: Mapping[int, Any] | Sequence[Any]) -> Any:
        return sum(size * holders[item] for item, size in self.sizes.items())

    @property
    def unit(self) -> Fraction:
        """Whole items load the limit by a multiple of this."""
        return unit_of(list(map(Fraction, set(self.sizes.values()))))


@dataclass(frozen=True)
class Constraints:
    """Without any, `stated` is false and the only limits are that each item has one copy."""

    copies: list[int]
    limits: list[Limit]
    neighbours: list[set[int]] | None = None
    stated: bool = False

    @property
    def has_copies(self) -> bool:
        return any(count != 1 for count in self.copies)

    @cached_property
    def is_matroid(self) -> bool:
        """Whether the bundles that an agent may hold are sure to form one, so that picking greedily is best."""
        return self.neighbours is None and not any(map(self.of_kind, ("conflicts", "budgets", "shared_caps")))

    @property
    def forbidden(self) -> set[tuple[Any, ...]]:
        """Pairs of an agent and an item."""
        return {(*limit.bounds, *limit.sizes) for limit in self.of_kind("forbidden")}

    def of_kind(self, kind: str) -> list[Limit]:
        return [limit for limit in self.limits if limit.kind == kind]

    @cached_property
    def _counting(self) -> list[list[Limit]]:
        found: list[list[Limit]] = [[] for _ in self.copies]
        for limit in self.limits:
            for item in limit.sizes:
                found[item].append(limit)
        return found

    def broken(self, bundles: Bundles) -> Iterator[tuple[Limit, int | None]]:
        holders = holders_in(bundles)
        for limit in self.limits:
            for agent, bound in limit.bounds.items():
                if (limit.joint_load(holders) if agent is None else limit.load(bundles[agent])) > bound:
                    yield limit, agent

    def components(self, bundle: Iterable[int]) -> list[list[int]]:
        """Without a graph, every bundle is connected."""
        if self.neighbours is None:
            return [sorted(bundle)]
        left, parts = set(bundle), []
        while left:
            part = [min(left)]
            left.remove(part[0])
            for item in part:
                part += left & self.neighbours[item]
                left -= self.neighbours[item]
            parts.append(sorted(part))
        return parts

    def connects(self, bundle: Iterable[int]) -> bool:
        return len(self.components(bundle)) <= 1

    def allows(self, bundles: Bundles) -> bool:
        """Whether the allocation is feasible."""
        each_once = all(len(set(bundle)) == len(bundle) for bundle in bundles)
        return each_once and not any(self.broken(bundles)) and all(map(self.connects, bundles))

    def has_room(self, agent: int, bundle: Collection[int], item: int) -> bool:
        """Whether a bundle that keeps to the upper limits still does with the item, if nobody else gets anything."""
        return all(
            limit.load(bundle) + limit.sizes[item] <= limit.bounds[who]
            for limit in self._counting[item]
            for who in (agent, None)
            if who in limit.bounds and limit.kind not in LOWER
        )

    def allows_move(self, item: int, changed: Mapping[int, list[int]], holders: Mapping[int, int]) -> bool:
        """Whether a feasible allocation stays so when the item alone moves.

        `changed` has the new bundles of its giver, if any, and its taker. `holders` are the counts before the move.
        """
        for limit in self._counting[item]:
            if None in limit.bounds:
                if len(changed) == 1 and limit.joint_load(holders) + limit.sizes[item] > limit.bounds[None]:
                    return False
            elif any(limit.load(new) > limit.bounds[i] for i, new in changed.items() if i in limit.bounds):
                return False
        return all(map(self.connects, changed.values()))


def holders_in(bundles: Bundles) -> Counter[int]:
    return Counter(chain.from_iterable(bundles))


def counting(kind: str, items: Iterable[int], bounds: Mapping[int | None, int]) -> Limit:
    if kind in LOWER:
        return Limit(kind, dict.fromkeys(items, -1), {who: -bound for who, bound in bounds.items()})
    return Limit(kind, dict.fromkeys(items, 1), bounds)


def unconstrained(m: int) -> Constraints:
    return Constraints([1] * m, [counting("copies", [item], {None: 1}) for item in range(m)])


def read_constraints(
    case: Fields, n: int, m: int, agent: Callable[[Any], int], item: Callable[[Any], int]
) -> Constraints:
    """`agent` and `item` turn a name or an index into an index."""

    def pairs(key: str, first: Callable[[Any], int]) -> list[tuple[int, int]]:
        return [
            (first(one), item(two)) for one, two in (listed(each, 2) for each in listed(case.get(key, [])))
        ]

    def groups(key: str) -> Iterator[tuple[list[int], Any]]:
        for group in map(fields, listed(case.get(key, []))):
            require(group.keys() - {"name"} == {"items", "capacity"}, f"an entry of {key} is malformed")
            if members := list(map(item, listed(group["items"]))):
                require(len(set(members)) == len(members), f"an entry of {key} has an item twice")
                yield members, group["capacity"]

    def per_agent(given: Any) -> dict[int | None, int]:
        return dict(enumerate(_counts(given, n)))

    copies, holders = _counts(case.get("copies", 1), m), _counts(case.get("min_holders", 0), m)
    least, just_one = per_agent(case.get("min_items", 0)), per_agent(1)
    limits = [counting("forbidden", [g], {i: 0}) for i, g in pairs("forbidden", agent)]
    limits += [counting("required", [g], {i: 1}) for i, g in pairs("required", agent)]
    limits += [counting("conflicts", pair, just_one) for pair in pairs("conflicts", item)]
    require(all(g != h for g, h in pairs("conflicts", item)), "an item conflicts with itself")
    limits += [counting("categories", some, per_agent(most)) for some, most in groups("categories")]
    require(set(holders_in([some for some, _ in groups("categories")]).values()) <= {1}, "categories overlap")
    limits += [
        counting("shared_caps", some, {None: _counts(most, 1)[0]}) for some, most in groups("shared_caps")
    ]
    if any(holders):
        limits += [counting("min_holders", [g], {None: count}) for g, count in enumerate(holders)]
    if any(least.values()):
        limits.append(counting("min_items", range(m), least))
    if "max_items" in case:
        limits.append(counting("max_items", range(m), per_agent(case["max_items"])))
    if "sizes" in case or "budgets" in case:
        sizes, budgets = _amounts(case.get("sizes"), m), _amounts(case.get("budgets"), n)
        limits.append(Limit("budgets", dict(enumerate(sizes)), dict(enumerate(budgets))))
    neighbours = None
    if "graph" in case:
        neighbours = [set[int]() for _ in range(m)]
        for g, h in _shape(case["graph"], m) if isinstance(case["graph"], str) else pairs("graph", item):
            neighbours[g].add(h)
            neighbours[h].add(g)
    stated = bool(limits) or neighbours is not None or any(count != 1 for count in copies)
    supply = [counting("copies", [g], {None: count}) for g, count in enumerate(copies)]
    return Constraints(copies, supply + limits, neighbours, stated)


def _amounts(given: Any, length: int) -> list[Fraction]:
    """A list, or one number for all."""
    read = list(map(number, listed(given, length))) if isinstance(given, list) else [number(given)] * length
    require(min(read, default=0) >= 0, "a number in a constraint is negative")
    return read


def _counts(given: Any, length: int) -> list[int]:
    read = _amounts(given, length)
    require(all(each.denominator == 1 for each in read), "a count in a constraint is not whole")
    return [each.numerator for each in read]


def _shape(name: str, m: int) -> list[tuple[int, int]]:
    require(name in ("path", "cycle", "star"), "the graph's shape is unknown")
    edges = [(0 if name == "star" else item - 1, item) for item in range(1, m)]
    return edges + [(0, m - 1)] * (name == "cycle" and m > 2)
