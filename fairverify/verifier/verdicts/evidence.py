"""Put a claim and its evidence to the check that fits them. Each returns quietly only if the claim is proved."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

from ..case.claims import Claim
from ..case.instances import Amounts
from ..case.names import BELIEF_FORMS, GROUP_FORMS, OPTIMA, RELAXATIONS, SHARES, UP_TO_AN_ITEM, family_of
from ..case.outcomes import Marginals
from ..definitions import envy, relaxations, shares, subsidies
from ..definitions.breaches import MISSES, breaches, feasibility, is_plainly_violated
from ..definitions.decisions import is_content, is_met, may_believe, readings
from ..reading import (
    FIGURES,
    Fields,
    NotRechecked,
    Refused,
    check_figures,
    fields,
    index,
    listed,
    number,
    require,
    same,
)
from . import dominance, efficiency, groups, marginals


def confirm_holds(claim: Claim, certificate: Any, all_certificates: list[Any]) -> None:
    require(not is_plainly_violated(feasibility(claim)), "the outcome is infeasible")
    failures: list[Exception] = []
    for reading in readings(claim):
        try:
            _holds(reading, certificate)
        except (Refused, NotRechecked) as failure:
            failures.append(failure)
        else:
            return _require_implementable(claim, [certificate, *all_certificates])
    raise next((each for each in failures if isinstance(each, NotRechecked)), failures[0])


def confirm_violated(claim: Claim, witness: Fields) -> None:
    if is_plainly_violated(feasibility(claim)):
        return _violated(feasibility(claim), witness)
    _violated(claim, witness)
    for raised in readings(claim)[1:]:
        with suppress(Refused):
            return _violated(raised, _without_figures(witness))
        try:
            require(not is_met(raised), "it holds once amounts just short of a jump are forgiven")
        except NotRechecked:
            raise NotRechecked(
                "the witness does not cover the amounts as the tolerance raises them"
            ) from None


def _without_figures(witness: Fields) -> Fields:
    if "violation" in witness:
        place = {key: witness[key] for key in ("outcome", "event") if key in witness}
        return place | {"violation": _without_figures(fields(witness["violation"]))}
    return {key: value for key, value in witness.items() if key not in FIGURES}


def _require_implementable(claim: Claim, certificates: list[Any]) -> None:
    """Marginals over amounts, or under constraints, are feasible only if some result has a lottery with them."""
    doubtful = isinstance(claim.instance, Amounts) or claim.instance.constrained
    if doubtful and isinstance(claim.outcome, Marginals) and claim.outcome.rows[0]:
        for certificate in certificates:
            with suppress(Refused):
                marginals.decomposition(claim, certificate)
                return
        raise NotRechecked("no result shows a lottery with these marginals; check `feasible` as well")


def _spelled_out(claim: Claim) -> Claim:
    """Marginals over nothing at all leave one outcome."""
    if claim.needs_a_lottery and isinstance(claim.outcome, Marginals) and not claim.outcome.rows[0]:
        return replace(claim, outcome=claim.outcome.rows)
    return claim


def _holds(claim: Claim, certificate: Any) -> None:
    """Evidence that would spare a search must be right. Where there is none, the verifier decides by itself."""
    evidence = {} if certificate is None else fields(certificate)
    claim = claim if "lottery" in evidence else _spelled_out(claim)
    claim.require_defined()
    if claim.needs_a_lottery:
        claim = replace(claim, outcome=marginals.decomposition(claim, certificate))
        if claim.name == "feasible":
            return
    if claim.name in UP_TO_AN_ITEM and evidence and not claim.part_noun:
        return envy.check_items_named(claim, evidence)
    require(not any(breaches(claim)), "the property is violated")
    if claim.part_noun:
        _holds_in_every_part(claim, evidence)
    elif evidence and family_of(claim.name) in SHARES:
        shares.check_ceilings(claim, evidence)
    elif evidence and claim.name in OPTIMA:
        efficiency.check_unbeaten(claim, evidence)
    elif evidence and claim.name == "sd-efficient":
        dominance.check_supporting_values(claim, evidence)
    elif evidence and claim.name == "envy-freeable":
        subsidies.check_payments(claim, evidence)
    elif "beliefs" in evidence and claim.form in BELIEF_FORMS:
        _check_beliefs(claim, evidence["beliefs"])
    elif claim.name not in MISSES:
        require(is_met(claim), "the verifier's own search shows that the property is violated")


def _check_beliefs(claim: Claim, given: object) -> None:
    instance = claim.items
    for agent, belief in enumerate(map(instance.read_allocation, listed(given, len(instance.agents)))):
        there = replace(claim.inner, outcome=belief)
        require(
            there.held_by(instance.agents) == list(instance.everything), "a belief is no complete allocation"
        )
        require(may_believe(claim, agent, belief[agent]), f"agent {agent} may not believe in that bundle")
        require(is_content(there, agent), f"agent {agent} has a complaint in her belief")


def _holds_in_every_part(claim: Claim, certificate: Fields) -> None:
    inner, doubts = fields(certificate.get(f"{claim.part_noun}s", {})), []
    for at, _, part in claim.parts():
        try:
            _holds(part, inner.get(str(at)))
        except Refused as reason:
            raise Refused(f"in {claim.part_noun} {at}, {reason}") from None
        except NotRechecked as reason:
            doubts.append(f"in {claim.part_noun} {at}, {reason}")
    if doubts:
        raise NotRechecked(doubts[0])


def _violated(claim: Claim, witness: Fields) -> None:
    claim = _spelled_out(claim)
    if isinstance(claim.outcome, Marginals) and "farkas" in witness:
        return marginals.check_farkas(claim, witness)
    require(claim.name == "feasible" or not claim.needs_a_lottery, "the witness has no Farkas points")
    claim.require_defined()
    if claim.part_noun and (claim.timing == "ex-post" or "violation" in witness):
        _violated_in_a_part(claim, witness)
    elif claim.form in GROUP_FORMS:
        _violated_in_a_group(claim, witness)
    elif claim.form:
        _violated_in_every_belief(claim, witness)
    elif family_of(claim.name) in SHARES:
        shares.check_secured(claim, witness)
    elif claim.name == "envy-freeable":
        subsidies.check_cycle(claim, witness)
    elif claim.name in MISSES or "agent" in witness:
        _check_breach(claim, dict(witness))
    elif claim.name == "sd-efficient":
        dominance.check_dominating_marginals(claim, witness)
    else:
        efficiency.check_rival(claim, witness)


def _violated_in_a_group(claim: Claim, witness: Fields) -> None:
    group = groups.read_group(claim, witness)
    inner, violation = claim.inner.among(group), groups.renumbered(claim, group, witness)
    if inner.name in ("fpo", "envy-freeable") and not violation.keys() & {"fractions", "cycle"}:
        raise NotRechecked("the witness, as earlier versions wrote it, has figures but no evidence")
    if len(group) == 2 and "agent" in violation and violation.get("other") == 1 - violation["agent"]:
        # In a pair the other agent is named even if the property's own witness has none.
        with suppress(Refused):
            return _violated(inner, {key: value for key, value in violation.items() if key != "other"})
    _violated(inner, violation)


def _violated_in_every_belief(claim: Claim, witness: Fields) -> None:
    """The witness names the agent. Its figures are her value, or those of the complaint that she cannot get below."""
    named = fields(witness.get("variables", witness))
    if "agent" not in named:
        return require(not is_met(claim), "every agent has a belief without a complaint")
    agent = index(named["agent"], len(claim.instance.agents))
    require(not is_content(claim, agent), f"agent {agent} has a belief without a complaint")
    if "needs" not in witness:
        return check_figures(witness, has=claim.utilities[agent])
    shortfall = number(witness["needs"]) - number(witness.get("has"))
    if "shortfall" in witness:
        check_figures(witness, shortfall=shortfall)
        require(is_content(replace(claim, tolerance=shortfall), agent), 'the witness misstates "shortfall"')


def _violated_in_a_part(claim: Claim, witness: Fields) -> None:
    named = [each for each in claim.parts() if same(witness.get(claim.part_noun or ""), each[0])]
    require(named, f"the witness names no {claim.part_noun} that can occur")
    (_, figures, part), violation = named[0], fields(witness.get("violation"))
    _violated(part, violation)
    check_figures(witness, **figures)
    if "shortfall" in witness:
        require(
            number(witness["shortfall"]) == number(violation.get("shortfall")),
            'the witness misstates "shortfall"',
        )


def _check_breach(claim: Claim, witness: Fields) -> None:
    if witness.pop("only_zero_valued_items", False):
        has_zeros = claim.name in UP_TO_AN_ITEM and claim.name.endswith("x")
        excused = has_zeros and not any(breaches(replace(claim, name=claim.name + "+")))
        require(excused, "it is not only items of value 0 that break the property")
    if claim.name in RELAXATIONS:
        witness = relaxations.by_value(claim, witness)
    require(any(same(witness, each) for each in breaches(claim)), "the witness matches no violation")
