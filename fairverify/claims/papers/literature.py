"""Known results from other papers, each put as a question in the public API. The cookbook is made from these.

No counterexample is written here: each is found when the entry runs.
"""

from collections.abc import Iterator
from itertools import combinations
from typing import Any

import fairverify as fv
from fairverify.claims import Effort, claim, exhibited

_WEIGHTED = (
    "Chakraborty, Igarashi, Suksompong and Zick, Weighted Envy-Freeness in Indivisible Item Allocation"
)
_GRAPH = "Bouveret, Cechlárová, Elkind, Igarashi and Peters, Fair Division of a Graph"
_PRICE = "Li, Liu, Lu, Tao and Tao, A Complete Landscape for the Price of Envy-Freeness"


@claim(
    "literature/wef1-po",
    f"For additive goods and any weights, some allocation is WEF1 and PO ({_WEIGHTED}).",
    method="z3, with the weights as unknowns for two agents and fixed for three",
    recorded="proved",
)
def wef1_and_po(effort: Effort) -> Any:
    yield fv.prove(None, "WEF1,PO", exists=True, agents=2, items=3, weighted=True, budget=effort.seconds)
    yield fv.prove(None, "WEF1,PO", exists=True, agents=3, items=3, weights=(3, 2, 1), budget=effort.seconds)


@claim(
    "literature/no-wefx",
    "Two agents with unequal weights and four goods may have no WEFX allocation (Hajiaghayi, Springer and Yami,"
    " Almost Envy-Free Allocations of Indivisible Goods or Chores with Entitlements).",
    method="z3 finds positive values and weights, so that no zero plays a part",
    recorded="reproduced",
)
def no_wefx(effort: Effort) -> Any:
    scope: Any = {"agents": 2, "items": 4, "values": "positive", "weighted": True}
    return exhibited(fv.prove(None, "WEFX", exists=True, **scope, budget=effort.seconds))


@claim(
    "literature/no-efx-superadditive-chores",
    "Three agents with superadditive costs for six chores may have no EFX allocation (Christoforidis and"
    " Santorinaios, On the Pursuit of EFX for Chores: Non-Existence and Approximations).",
    method="z3 finds the three cost functions",
    recorded="reproduced",
)
def no_efx_for_superadditive_chores(effort: Effort) -> Any:
    scope: Any = {"agents": 3, "items": 6, "values": "superadditive-chores"}
    return exhibited(fv.prove(None, "EFX", exists=True, **scope, budget=effort.seconds))


@claim(
    "literature/no-efx-orientation",
    "If the agents are the vertices of a simple graph and the goods its edges, there may be no EFX allocation that"
    " gives each edge to one of its ends (Christodoulou, Fiat, Koutsoupias and Sgouritsa, Fair Allocation in Graphs).",
    method="z3 finds the graph and additive values",
    recorded="reproduced",
)
def no_efx_orientation(effort: Effort) -> Any:
    @fv.family("simple-graph", within="graphical", symmetric=True)
    def simple_graph(v: Any) -> Iterator[Any]:
        """Each item has two ends, and no two items have the same two."""
        joins = [[(v(i, [g]) > 0) & (v(j, [g]) > 0) for i, j in combinations(v.agents, 2)] for g in v.items]
        yield from map(fv.some, joins)
        for one, two in combinations(joins, 2):
            yield ~fv.some(a & b for a, b in zip(one, two, strict=True))

    scope: Any = {"agents": 4, "items": 5, "values": "simple-graph"}
    return exhibited(fv.prove(None, "EFX", "orientation", exists=True, **scope, budget=effort.seconds))


@claim(
    "literature/mms-on-a-path",
    f"On a path, some allocation into connected bundles gives everyone her connected maximin share ({_GRAPH}).",
    method="z3",
    recorded="proved",
)
def mms_on_a_path(effort: Effort) -> Any:
    return fv.prove(
        None, "MMS", exists=True, agents=3, items=effort.pick(6, 9), graph="path", budget=effort.seconds
    )


@claim(
    "literature/no-mms-on-a-cycle",
    f"On a cycle there may be no such allocation ({_GRAPH}).",
    method="z3 finds the values, for four agents and eight goods",
    recorded="reproduced",
)
def no_mms_on_a_cycle(effort: Effort) -> Any:
    return exhibited(
        fv.prove(None, "MMS", exists=True, agents=4, items=8, graph="cycle", budget=effort.seconds)
    )


@claim(
    "literature/no-best-of-both-worlds",
    "With two agents and two goods, there may be no lottery that is ex-ante PROP and ex-post EF1 and fPO (Aziz,"
    " Freeman, Shah and Vaish, Best of Both Worlds: Ex Ante and Ex Post Fairness in Resource Allocation).",
    method="A hunt, with an exact linear program for each instance",
    recorded="reproduced",
)
def no_best_of_both_worlds(effort: Effort) -> Any:
    wanted = "ex-ante-PROP", "ex-post-EF1", "ex-post-fPO"
    return exhibited(
        fv.hunt(None, *wanted, agents=2, items=2, values="positive", seed=0, budget=effort.seconds)
    )


@claim(
    "literature/price-of-ef1",
    f"For two agents whose values have the same sum, some EF1 allocation has 7/8 of the greatest welfare ({_PRICE}).",
    method="z3",
    recorded="proved",
)
def price_of_ef1(effort: Effort) -> Any:
    scope: Any = {"agents": 2, "items": effort.pick(4, 6), "values": "points"}
    return fv.prove(None, "EF1", "7/8-max-welfare", exists=True, **scope, budget=effort.seconds)


@claim(
    "literature/price-of-ef1-is-tight",
    f"No better ratio can be promised, so the price of EF1 is 8/7 ({_PRICE}).",
    method="z3 finds values on which 0.8751 is out of reach",
    recorded="reproduced",
)
def price_of_ef1_is_tight(effort: Effort) -> Any:
    scope: Any = {"agents": 2, "items": 3, "values": "points"}
    return exhibited(fv.prove(None, "EF1", "0.8751-max-welfare", exists=True, **scope, budget=effort.seconds))


@claim(
    "literature/mms-for-matroid-ranks",
    "For matroid-rank valuations, some allocation is MMS and has the greatest welfare (Barman and Verma, Existence and"
    " Computation of Maximin Fair Allocations Under Matroid-Rank Valuations).",
    method="z3, over all matroids",
    recorded="proved",
)
def mms_for_matroid_ranks(effort: Effort) -> Any:
    for n, m in effort.pick([(2, 4), (3, 3)], [(2, 5), (3, 4)]):
        scope: Any = {"agents": n, "items": m, "values": "matroid-rank"}
        yield fv.prove(None, "MMS", "max-welfare", exists=True, **scope, budget=effort.seconds)


@claim(
    "literature/ef1-under-cardinality-constraints",
    "If the goods are in categories, each with one capacity for all agents, some feasible allocation is EF1 (Biswas and"
    " Barman, Fair Division Under Cardinality Constraints).",
    method="z3, for every choice of categories and of capacities with room for all the goods",
    recorded="proved",
)
def ef1_under_cardinality_constraints(effort: Effort) -> Any:
    return fv.prove(
        None,
        "EF1",
        exists=True,
        agents=3,
        items=effort.pick(4, 5),
        constraints="categories",
        budget=effort.seconds,
    )


@claim(
    "literature/ef1-fpo-for-chores",
    "For additive chores, some allocation is EF1 and fPO (Mahara, Existence of Fair and Efficient Allocation of"
    " Indivisible Chores).",
    method="z3",
    recorded="proved",
)
def ef1_and_fpo_for_chores(effort: Effort) -> Any:
    return [
        fv.prove(None, "EF1", "fPO", exists=True, agents=n, items=m, values="chores", budget=effort.seconds)
        for n, m in effort.pick([(2, 5), (3, 4)], [(2, 6), (3, 5)])
    ]
