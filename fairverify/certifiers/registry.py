"""Every property by name. All commands look properties up here."""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any, SupportsIndex

from fairverify.certifiers.question import Question
from fairverify.certifiers.verdict import Undecided, Verdict
from fairverify.model.errors import InputError, NotApplicable, brief, is_ours, mistake, suggestion
from fairverify.model.instance import Instance
from fairverify.model.numbers import Exact, positive
from fairverify.runtime import inheritance

if TYPE_CHECKING:
    from fairverify.certifiers.encoding import Encoding

Certifier = Callable[[Question[Any]], Verdict]

_RATIO_PREFIX = re.compile(
    r"(?P<timing>ex-ante-|ex-post-)?(?P<ratio>[\d./]+)-(?!out-of-)(?P<rest>.+)", re.IGNORECASE
)


@dataclass(frozen=True, eq=False)
class Property:
    """A name, what it means, and a certifier for each setting in which it is defined.

    The certifiers see only allocations, unless `takes_lotteries` admits lotteries and marginals too.
    `logic` has its definition in the language of notions, which `prove` needs, and what else commands can ask of it.
    """

    name: str
    definition: str
    certifiers: Mapping[str, Certifier]
    aliases: tuple[str, ...] = ()
    source: str = ""
    takes_ratio: bool = False
    takes_epsilon: bool = False
    takes_lotteries: bool = False
    takes_constraints: bool = False
    about_allocators: bool = False
    logic: "Encoding | None" = None
    takes_weights: bool = True

    def __reduce_ex__(self, protocol: SupportsIndex) -> Any:
        """Every process has the built-in ones, and they are compared by identity."""
        return (_built_in, (self.name,)) if self in BUILT_IN else super().__reduce_ex__(protocol)

    def certifier(self, setting: str) -> Certifier:
        if setting not in self.certifiers:
            usable = ", ".join(each.name for each in registered() if setting in each.certifiers)
            raise NotApplicable(f"{self.name} is not defined in the {setting} setting; these are: {usable}")
        certify = self.certifiers[setting]
        return certify if is_ours(certify) else partial(_on_users_behalf, self.name, certify)


def _on_users_behalf(name: str, certify: Certifier, question: Question[Any]) -> Verdict:
    """Whatever goes wrong in a user's certifier is bad input: no fault of ours, nor of the allocator under test."""
    try:
        verdict = certify(question)
    except Undecided as doubt:
        return Verdict.undecided(str(doubt))
    except (Exception, SystemExit) as error:
        if is_ours(type(error)) and type(error) is not InputError:  # a budget, say, that ran out inside
            raise
        raise InputError(f"the property {name} failed: {mistake(error)}") from error
    if not isinstance(verdict, Verdict):
        raise InputError(f"the certifier of {name} returned {brief(verdict)}, not a Verdict")
    return verdict


@dataclass(frozen=True)
class Claim:
    """A property as someone typed it, such as `3/4-mms`."""

    text: str
    property: Property
    ratio: Exact = 1

    def require(self, instance: Instance) -> None:
        require_defined(self, instance)


def require_defined(claim: Claim, instance: Instance) -> None:
    """Asked before any search, which might end early and never meet the agents that it has to refuse."""
    claim.property.certifier(instance.setting)
    if instance.weighted and not claim.property.takes_weights:
        raise NotApplicable(
            f"{claim.text} cannot be checked here: it is defined for equal entitlements, and the weights differ"
        )
    if instance.constrained and not claim.property.takes_constraints:
        raise NotApplicable(f"{claim.text} cannot honour this instance's constraints")


_BY_NAME: dict[str, Property] = {}
BUILT_IN: set[Property] = set()
# From the parent process. The file that registered one there may be run again here.
_INHERITED: set[Property] = set()
# Prefixes that make a new property out of any other.
FORMS: dict[str, Callable[[Property], Property]] = {}
# Families of names with a number in them.
PATTERNS: dict[re.Pattern[str], Callable[[str], Property]] = {}


def register(new: Property) -> Property:
    """Make a property available to every command and function, under its name and aliases."""
    if not isinstance(new.certifiers, Mapping) or not all(map(callable, new.certifiers.values())):
        raise InputError(f'the certifiers of {new.name} must be a dict such as {{"indivisible": function}}')
    names = (new.name, *new.aliases)
    for name in names:
        if not re.fullmatch(r"[^\s,]+(\[\S+\])?", name):
            raise InputError(f"a property's name must be one word without commas, not {name!r}")
        if name.casefold() in _BY_NAME and _BY_NAME[name.casefold()] not in _INHERITED:
            raise InputError(f"there is already a property called {name!r}")
    _BY_NAME.update((name.casefold(), new) for name in names)
    return new


def forget_notion(name: str) -> None:
    """Free the names of a user's notion. Any other property stays."""
    old = _BY_NAME.get(name.casefold())
    if old is not None and old.logic is not None and old.logic.by_user:
        for each in (old.name, *old.aliases):
            del _BY_NAME[each.casefold()]


def inherit(theirs: Property) -> None:
    _INHERITED.add(theirs)
    _BY_NAME.update((name.casefold(), theirs) for name in (theirs.name, *theirs.aliases))


def forget_users_properties() -> None:
    _INHERITED.clear()
    for name in [name for name, each in _BY_NAME.items() if each not in BUILT_IN]:
        del _BY_NAME[name]


def users_properties() -> inheritance.Setting:
    theirs = [each for each in registered() if each not in BUILT_IN]
    return inheritance.handed_down(theirs, inherit, forget_users_properties)


def _built_in(name: str) -> Property:
    return _BY_NAME[name.casefold()]


def registered() -> list[Property]:
    return list(dict.fromkeys(_BY_NAME.values()))


def is_users_name(text: str) -> bool:
    """Whether it names a user's property or a form of one. That may be a name such as EF3, which hides ours."""
    words = text.casefold().split("-")
    found = (_BY_NAME.get("-".join(words[at:])) for at in range(len(words)))
    longest = next(filter(None, found), None)
    return longest is not None and longest not in BUILT_IN


def parse_claim(text: str) -> Claim:
    if text.casefold() in _BY_NAME:
        return Claim(text, _BY_NAME[text.casefold()])
    for pattern, family in PATTERNS.items():
        if numbered := pattern.fullmatch(text.casefold()):
            return Claim(text, family(numbered[1]))
    prefixed = _RATIO_PREFIX.fullmatch(text)
    if prefixed:
        found = parse_claim((prefixed["timing"] or "") + prefixed["rest"])
        if not found.property.takes_ratio or found.ratio != 1:
            raise InputError(f"{text}: {prefixed['rest']} takes no ratio")
        return Claim(text, found.property, positive(prefixed["ratio"], f"the ratio in {text}"))
    for prefix, form in FORMS.items():
        if text.casefold().startswith(prefix):
            inner = parse_claim(text[len(prefix) :])
            if inner.ratio != 1 and not form(inner.property).takes_ratio:
                raise InputError(f"{text}: the {prefix[:-1]} form takes no ratio")
            return Claim(text, form(inner.property), inner.ratio)
    hint = suggestion(text, (each.name for each in registered()))
    raise InputError(
        f"unknown property {brief(text)}{hint}; `fairverify properties` lists them all, and --load adds your own"
    )


def parse_claims(texts: Iterable[str]) -> list[Claim]:
    """Each text holds one name, or several with commas between."""
    names = []
    for text in texts:
        if not isinstance(text, str):
            raise InputError(f'a property is given by its name, such as "EF1", not as {brief(text)}')
        names += [name.strip() for name in re.split(r",(?![^\[]*\])", text) if name.strip()]
    if not names:
        raise InputError("name at least one property, such as EF1")
    return [parse_claim(name) for name in dict.fromkeys(names)]
