"""Seeded cases with items and agents that are alike, and certificates made by hand or damaged."""

import copy
import json
from fractions import Fraction

import fairverify as fv
from fairverify.formats import exact_json
from fairverify.formats.cases import case_from
from fairverify.solving.certificates import certificate_of
from tests.verifier import samples


def with_twins(rng, constrained=False):
    case = samples.instance(rng, constrained)
    rows = case.get("values") or case["tables"]
    if "values" in case and rows[0] and rng.random() < 0.6:
        source, target = rng.randrange(len(rows[0])), rng.randrange(len(rows[0]))
        for row in rows:
            row[target] = row[source]
    if rng.random() < 0.5:
        rows[-1] = list(rows[0])
    return case


def recheck(case, kind, epsilon=0, **fields):
    result = {"statement": kind, "property": "solve: by hand", "status": "holds", **fields}
    document = {"format": "fairverify-certificate/1", "case": case, "epsilon": epsilon, "results": [result]}
    return fv.verify(exact_json.plain(document)).results[0]


def solved(case, *names, **options):
    """The solution, and its certificate as a file would have it."""
    solution = fv.solve(case_from(copy.deepcopy(case)).instance, *names, **options)
    return solution, json.loads(exact_json.laid_out(certificate_of(solution)))


def _places(thing):
    for key in list(thing) if isinstance(thing, dict) else range(len(thing)):
        yield thing, key
        if isinstance(thing[key], dict | list):
            yield from _places(thing[key])


def damaged(rng, document, names):
    """One or two entries are changed, dropped or doubled. Most changes keep the file well formed."""
    document = copy.deepcopy(document)
    for _ in range(rng.choice([1, 1, 2])):
        part = rng.choice([document["case"], document["results"][-1]])
        holder, key = rng.choice(list(_places(part)))
        old, luck = holder[key], rng.random()
        if luck < 0.1:
            holder[key] = rng.choice([None, [], {}, "x", -1, True, [[]], [None], "unbounded", "infinite"])
        elif luck < 0.2 or isinstance(old, list | dict):
            if isinstance(holder, list) and rng.random() < 0.3:
                holder.append(copy.deepcopy(old))
            else:
                del holder[key]
        elif isinstance(old, bool):
            holder[key] = not old
        elif isinstance(old, int) or (isinstance(old, str) and old[-1].isdigit() and not old[0].isalpha()):
            step = rng.choice([1, -1, 2, -2, 1, -1, Fraction(1, 4), Fraction(-1, 4), Fraction(1, 10**9)])
            holder[key] = exact_json.plain(Fraction(old) + step)
        else:
            holder[key] = rng.choice(names)
    return document


def confirmed_mutants(rng, document, names, count):
    """The case and the statement of each damaged copy that is confirmed."""
    for _ in range(count):
        mutant = damaged(rng, document | {"results": document["results"][-1:]}, names)
        try:
            confirmed = fv.verify(mutant)
        except fv.verifier.UnreadableCertificate:
            continue
        if confirmed:
            case = mutant["case"]
            exact = {
                key: [list(map(Fraction, row)) for row in case[key]]
                for key in case.keys() & {"values", "tables"}
            }
            yield case | exact, mutant["results"][0]
