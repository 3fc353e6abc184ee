"""A witness against a pairwise or groupwise form, as one against the property in the group's own instance."""

from typing import Any

from ..case.claims import Claim
from ..reading import Fields, fields, index, listed, require


def read_group(claim: Claim, witness: Fields) -> list[int]:
    """If none is named, it is the witness's two agents; inside another group, it is all of that."""
    agents = list(claim.instance.agents)
    pair = [witness.get("agent"), witness.get("other")]
    given = witness.get("group", pair if claim.form == "pairwise-" and len(agents) > 2 else agents)
    group = sorted({index(agent, len(agents)) for agent in listed(given)})
    fits = len(group) == 2 or (len(group) > 2 and claim.form == "groupwise-")
    require(fits, "the witness names no group that the property is about")
    return group


def renumbered(claim: Claim, group: list[int], witness: Fields) -> Fields:
    """Lists with an entry for each agent have only the group's already."""
    held = claim.held_by(group)

    def place(given: Any, among: list[int]) -> int:
        require(type(given) is int and given in among, "the witness goes outside its group")
        return among.index(given)

    def items(given: Any) -> list[int]:
        return [place(item, held) for item in listed(given)]

    def entry(key: str, value: Any) -> Any:
        if key in ("agent", "other", "item"):
            return place(value, held if key == "item" else group)
        if key == "cycle":
            return [place(agent, group) for agent in listed(value)]
        if key == "items":
            return items(value)
        if key in ("partition", "allocation"):
            return list(map(items, listed(value)))
        if key == "bundles":
            return [each | {"items": items(each.get("items"))} for each in map(fields, listed(value))]
        if key == "fractions":
            return [[listed(row, len(claim.items.everything))[g] for g in held] for row in listed(value)]
        return value

    return {key: entry(key, value) for key, value in witness.items() if key != "group"}
