"""What accounts' codes, labels and headings say of their roles and kinds."""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import takewhile

import numpy as np

from cge_model.data.sam.classify import vocabulary
from cge_model.data.sam.classify.pattern import KINDS, PRODUCERS, Role, Roles
from cge_model.data.sam.sam import Kind
from cge_model.io.matrix import Matrix
from cge_model.protocol import Array

_WHOLE_NAME, _WORD, _FRAGMENT, _STATED = 5.0, 3.5, 1.2, 9.0
"""What a name gains a reading if it is a known one, holds a known word, or holds part of one."""
_HEADING = 0.7
"""Headings count for less, as a group's may have been spread over too many accounts."""
_QUALIFIER = 0.25
"""So does a word that is likely to name a region or a sector, as Acc does in hh_Acc_poor."""
_STAGES = (*PRODUCERS, Role.COMMODITY, Role.BUNDLE)
COLUMN = {kind: k for k, kind in enumerate(Kind)}


def _whole_words(pattern: str) -> re.Pattern[str]:
    """Try longer alternatives first. Chinese and Japanese have no spaces between words."""
    parts = re.split(r"\|(?![^(]*\))", re.sub(r"(?<=[\w)])\*", r"\\w*", pattern))
    return re.compile(rf"(?<![a-zа-я])({'|'.join(sorted(parts, key=len)[::-1])})(?![a-zа-я])")


@lru_cache(maxsize=1)
def _patterns() -> list[tuple[Roles | Kind, re.Pattern[str], bool]]:
    """What each pattern suggests, and whether it is for whole words or for fragments."""
    found: list[tuple[Roles | Kind, re.Pattern[str], bool]] = []
    for words in (vocabulary.WORDS, vocabulary.FACTOR_WORDS):
        found += [(key, _whole_words(text), True) for key, text in words.items()]
    for parts in (vocabulary.FRAGMENTS, vocabulary.FACTOR_FRAGMENTS):
        found += [(key, re.compile(text), False) for key, text in parts.items()]
    return found


class Names:
    """The support that each account's names give to each role and to each kind.

    `stated` holds kinds that the file gives outright, as on a sheet of sets.
    """

    def __init__(self, matrix: Matrix, stated: Mapping[str, Kind]) -> None:
        n = len(matrix.accounts)
        self.roles, self.kinds = np.zeros((n, len(Role))), np.zeros((n, len(Kind)))
        codes = [_words(name) for name in matrix.accounts]
        qualifiers = _qualifiers(codes)
        self.plain = {
            i: kind
            for kind, pattern in vocabulary.PLAIN.items()
            for i, code in enumerate(codes)
            if re.fullmatch(pattern, code)
        }
        groups = []
        for i, name in enumerate(matrix.accounts):
            headings = matrix.headings.get(name, ())
            label = matrix.labels.get(name, "").removesuffix(name).rstrip(": ")
            texts = dict.fromkeys(headings, _HEADING) | {label: 1.0, name: 1.0}
            for text, weight in texts.items():
                roles, kinds = _support(text, qualifiers if text == name else frozenset())
                self.roles[i] += weight * roles
                self.kinds[i] += weight * kinds
            if kind := stated.get(name):
                self.roles[i] += [_STATED * (kind in KINDS[role]) for role in Role]
                self.kinds[i, COLUMN[kind]] += _STATED
            groups.append(headings[-1] if headings else None)
        stages = _stages(matrix)
        stages = [
            i for i in stages if self.roles[i, list(_STAGES)].max() + _WORD > self.roles[i].max()
        ]
        self.roles[np.ix_(stages, _STAGES)] += _WORD
        self.namesakes = _siblings([_family(code) for code in codes])
        """(account, account): shares that add up to 1 over those whose names begin alike."""
        self.siblings = np.maximum(self.namesakes, _siblings(groups))
        """The same, with the accounts under one heading."""


def _words(text: str, split_at_capitals: bool = True) -> str:
    plain = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    if split_at_capitals:
        plain = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", " ", plain)
    return " ".join(re.findall(r"\d+|[^\W\d_]+", unicodedata.normalize("NFC", plain))).lower()


def shared_start(names: Sequence[str]) -> int:
    """The number of characters with which all these names begin."""
    return len(list(takewhile(lambda chars: len(set(chars)) == 1, zip(*names, strict=False))))


def _family(code: str) -> str:
    first, space, _ = code.partition(" ")
    return first if space or len(code) < 7 else code[:3]


def _siblings(families: Sequence[str | None]) -> Array:
    """(account, account): shares that add up to 1 over the others in an account's family.

    A family that holds nearly all accounts, as z1, z2 and so on do, says nothing and is left out.
    """
    counts = Counter(families)
    number = {f: k for k, f in enumerate(counts) if f and counts[f] < 0.7 * len(families)}
    family = np.array([number.get(f or "", -1 - i) for i, f in enumerate(families)])
    alike = (family[:, None] == family) & ~np.eye(len(family), dtype=bool)
    return np.asarray(alike / alike.sum(axis=1, keepdims=True).clip(min=1))


def _stages(matrix: Matrix) -> list[int]:
    """The accounts that look like stages of a good: crice pays arice, cmaiz pays amaiz.

    Such a pair of names differs by a mark at one end, and several pairs have the same marks.
    The later stages pay nearly all that the earlier ones get, as a region's labour does not pay
    its households.
    """
    cells = np.abs(matrix.values) * (1 - np.eye(len(matrix.values)))
    main = {*enumerate(cells.argmax(axis=1)), *((i, j) for j, i in enumerate(cells.argmax(axis=0)))}
    marks = defaultdict[tuple[int, str, str], list[tuple[int, int]]](list)
    for i, j in main:
        for step in (1, -1):
            names = [matrix.accounts[k].casefold()[::step] for k in (i, j)]
            if cells[i, j] and (common := shared_start(names)) > 2:
                marks[step, names[0][common:], names[1][common:]].append((i, j))
    stages = set[int]()
    for pairs in marks.values():
        paid, payers = map(list, zip(*pairs, strict=True))
        if len(pairs) > 2 and cells[np.ix_(paid, payers)].sum() > 0.75 * cells[paid].sum():
            stages.update(paid, payers)
    return sorted(stages)


def _qualifiers(codes: Sequence[str]) -> frozenset[str]:
    """The words that tell siblings apart in more than one family: regions, sectors and the like."""
    families = defaultdict[str, list[set[str]]](list)
    for first, *others in filter(None, map(str.split, codes)):
        families[first] += [set(others)] * bool(others)
    varying = Counter(
        word
        for members in families.values()
        if len(members) > 1
        for word in set.union(*members) - set.intersection(*members)
    )
    return frozenset(word for word, count in varying.items() if count > 1)


@lru_cache(maxsize=4096)
def _support(text: str, qualifiers: frozenset[str]) -> tuple[Array, Array]:
    """The strongest match in one text for each role and for each kind."""
    roles, kinds = np.zeros(len(Role)), np.zeros(len(Kind))
    for words in {_words(text), _words(text, split_at_capitals=False)} - {""}:
        for key, strength in _matches(words, qualifiers):
            if isinstance(key, Kind):
                kinds[COLUMN[key]] = max(kinds[COLUMN[key]], strength)
            else:
                roles[list(key)] = roles[list(key)].clip(min=strength)
        for kind, strength, pattern in vocabulary.BASES:
            if re.search(pattern, words):
                kinds[COLUMN[kind]] = max(kinds[COLUMN[kind]], strength)
        for key, pattern in vocabulary.CODES.items():
            if re.fullmatch(pattern, words):
                return np.where(np.isin(list(Role), key), _STATED, 0.0), kinds
    if roles[Role.TAX] >= _WORD and not roles[Role.TRANSFER]:  # a tax on land is no land
        roles[np.arange(len(Role)) != Role.TAX] /= 2
    return roles, kinds


def _matches(words: str, qualifiers: frozenset[str]) -> Iterator[tuple[Roles | Kind, float]]:
    """Yield what each known word or fragment in a name suggests, and how strongly."""
    found = [
        (key, match, is_word)
        for key, pattern, is_word in _patterns()
        for match in filter(None, [pattern.fullmatch(words), *pattern.finditer(words)])
    ]
    spans = [(key, *match.span()) for key, match, is_word in found if is_word]
    leads = [key for key, start, _ in spans if start == 0]
    for key, match, is_word in found:
        start, end = match.span()
        if any(
            a <= start <= end <= b and (b - a > end - start or not is_word) for _, a, b in spans
        ):
            continue  # "capital account" is no capital, and "land" no fragment
        strength = _WHOLE_NAME if match[0] == words else _WORD + 0.5 * (start == 0)
        strength *= 0.6 if re.fullmatch("[a-z]", match[0]) else 1.0
        word = words[words.rfind(" ", 0, start) + 1 :].partition(" ")[0]
        rivals = [lead for lead in leads if isinstance(lead, Kind) == isinstance(key, Kind)]
        is_code = len(match[0]) < 4 and match[0].isascii()
        is_overruled = is_code and rivals and key not in rivals and word != "tax"
        recurs = word in qualifiers and (leads or len(word) < 4)
        is_stray = len(word) == 1 and is_code and not leads
        is_qualifier = " " in words[:start] and (is_overruled or recurs or is_stray)
        yield key, (strength if is_word else _FRAGMENT) * (_QUALIFIER if is_qualifier else 1.0)
