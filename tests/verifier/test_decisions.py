"""The verifier's own decisions, against brute force."""

import random

import pytest

from fairverify.verifier.allocations import allocations
from fairverify.verifier.claims import Claim
from fairverify.verifier.decisions import holds
from fairverify.verifier.instances import read_instance
from fairverify.verifier.reading import Refused
from tests.brute import constraints, notions
from tests.verifier import samples


@pytest.mark.parametrize("constrained", [False, True])
def test_the_feasible_allocations_are_listed_once_each(constrained):
    for seed in range(100):
        case = samples.instance(random.Random(seed), constrained)
        assert sorted(allocations(read_instance(case))) == sorted(constraints.allocations(case)), case


@pytest.mark.parametrize("constrained", [False, True])
def test_decisions_agree_with_brute_force(constrained):
    names = ["feasible", "complete", "EF1", "EFX", "MMS", "PO", "max-welfare", "max-nash", "leximin"]
    names += ["EF-PO", "max-EF-welfare"] if constrained else ["PMMS", "fPO"]
    for seed in range(150):
        rng = random.Random(seed)
        case = samples.instance(rng, constrained)
        case["allocation"] = samples.allocation(rng, case)
        for name in names:
            try:
                truth = (constraints if constrained else notions).holds(case, name)
                claim = Claim(read_instance(case), case["allocation"]).named(name)
            except (ValueError, Refused):
                continue
            assert holds(claim) == truth, (name, case)
