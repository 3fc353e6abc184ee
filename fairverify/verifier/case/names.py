"""The names of the properties, and what each one takes. All are in lower case."""

import re
from fractions import Fraction
from typing import NamedTuple

from ..reading import ONE, NotRechecked, number, require

UP_TO_AN_ITEM = {f"{base}{item}" for base in ("ef", "eq", "prop", "feasible-ef") for item in ("1", "x", "x+")}
COMPARISONS = {"ef", "eps-ef", "eq", "prop", "feasible-ef", *UP_TO_AN_ITEM}
UP_TO_K_ITEMS = {f"ef{k}" for k in range(2, 10)}
RELAXATIONS = {"ef[1,1]", "wwef1", "efl", "propm", "propavg", "mma", "mma1", *UP_TO_K_ITEMS}
SHARES = {"mms", "1-out-of-d-mms", "wmms", "aps"}
PARETO = {"po", "fpo", "ef-po", "prop-po"}
# The properties that bind the outcome and its rivals to another one.
FAIRNESS = {"ef-po": "ef", "max-ef-welfare": "ef", "prop-po": "prop"}
OPTIMA = {"max-welfare", "max-nash", "leximin", *PARETO, *FAIRNESS}
GROUP_FORMS, BELIEF_FORMS = ("pairwise-", "groupwise-"), ("epistemic-", "min-share-")

_EX_ANTE = {"ef", "eps-ef", "prop", "po", "max-welfare", *FAIRNESS}
_UNTIMED = {"feasible", "complete", "sd-ef", "sd-efficient"}
_TAKE_RATIO = COMPARISONS - {"eps-ef"} | SHARES | {"max-welfare", "max-nash"}
_TAKE_NO_CONSTRAINTS = {"1-out-of-d-mms", "aps", "mma", "mma1", "sd-efficient"}
_EVERYWHERE = {"feasible", "complete", *_EX_ANTE}
_OF_ITEMS = {"contiguous", "orientation", "envy-freeable", "non-wasteful"}
_DEFINED = {
    # `feasible-EFX+` is no property. It says whether only items of value 0 break `feasible-EFX`.
    "indivisible": COMPARISONS - {"feasible-efx+"} | RELAXATIONS | SHARES | OPTIMA | _UNTIMED | _OF_ITEMS,
    "divisible": _EVERYWHERE | {"mms"},
    "uncertain": _EVERYWHERE,
    "cake": _EVERYWHERE | {"contiguous", "equitable"},
}
_ALIASES = {
    "connected": "contiguous",
    "efx0": "efx",
    "wef1": "ef1",
    "wefx": "efx",
    "weak-wef1": "wwef1",
    "epsilon-ef": "eps-ef",
    "ε-ef": "eps-ef",
    "ex-ante-sd-ef": "sd-ef",
    "sd-efficiency": "sd-efficient",
    "sd-po": "sd-efficient",
    "mefs": "min-share-ef",
    "m1s": "min-share-ef1",
    "mxs": "min-share-efx",
    **{f"e{name}": f"epistemic-{name}" for name in ("ef", "ef1", "efx")},
    **{f"{f}{name}": f"feasible-{name}" for f in ("f", "f-") for name in ("ef", "ef1", "efx")},
    **{form[0] + name: form + name for form in GROUP_FORMS for name in ("mms", "prop", "aps")},
}
ONE_OUT_OF = re.compile(r"1-out-of-([1-9][0-9]{0,3})-mms")
_RATIO = re.compile(r"(ex-ante-|)([0-9./]+)-(.+)")
_MOST_PREFIXES = 20


class Name(NamedTuple):
    """`forms` are prefixes, the outermost first. `timing` is "ex-ante", "ex-post" or ""."""

    base: str
    forms: tuple[str, ...] = ()
    timing: str = ""
    ratio: Fraction = ONE

    @property
    def family(self) -> str:
        return family_of(self.base)

    @property
    def is_believed(self) -> bool:
        return any(form in BELIEF_FORMS for form in self.forms)

    @property
    def takes_ratio(self) -> bool:
        return self.family in _TAKE_RATIO and not self.is_believed

    @property
    def takes_epsilon(self) -> bool:
        return (self.base in PARETO or self.base == "eps-ef") and not self.is_believed

    @property
    def takes_lotteries(self) -> bool:
        return bool(self.timing) or self.base in _UNTIMED

    @property
    def takes_constraints(self) -> bool:
        among_lotteries = self.timing == "ex-ante" and self.base in OPTIMA
        return not (self.forms or among_lotteries or self.family in _TAKE_NO_CONSTRAINTS)

    def is_defined_in(self, setting: str) -> bool:
        return self.family in _DEFINED[setting] and (setting == "indivisible" or not self.forms)


def family_of(name: str) -> str:
    return "1-out-of-d-mms" if ONE_OUT_OF.fullmatch(name) else name


def parse_name(text: str, depth: int = 0) -> Name:
    text = _ALIASES.get(text, text)
    if text != "1-out-of-d-mms" and any(map(Name(text).is_defined_in, _DEFINED)):
        return Name(text)
    if text.startswith("ex-ante-") and text[8:] in _EX_ANTE:
        return Name(text[8:], timing="ex-ante")
    prefix = next(filter(text.startswith, ("ex-post-", *GROUP_FORMS, *BELIEF_FORMS)), "")
    scaled = _RATIO.fullmatch(text)
    if not (prefix or scaled) or depth == _MOST_PREFIXES:
        raise NotRechecked("the verifier does not know this property")
    inner = parse_name(scaled[1] + scaled[3] if scaled else text.removeprefix(prefix), depth + 1)
    if scaled:
        require(inner.takes_ratio and inner.ratio == 1 and number(scaled[2]) > 0, "the ratio is not allowed")
        return inner._replace(ratio=number(scaled[2]))
    if prefix == "ex-post-" and inner.base in ("feasible", "complete"):
        return inner
    require(not inner.takes_lotteries, f"the property has no {prefix[:-1]} form")
    require(inner.ratio == 1 or prefix not in BELIEF_FORMS, "the ratio is not allowed")
    if prefix == "ex-post-":
        return inner._replace(timing="ex-post")
    return inner._replace(forms=(prefix, *inner.forms))
