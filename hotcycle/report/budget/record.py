"""A doubt, and the rule by which doubts make a range.

Each doubt is a pair of factors on the life. The doubts are taken as independent, so on each side
the logarithms of their 90 % intervals add as squares. Most doubts are limits and no such intervals:
a life near our own is the likeliest between them, as in a triangular distribution.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from lifecore.textfiles import Document

Source = Literal[
    "mesh",
    "steps",
    "stabilisation",
    "elastic-correction",
    "assumed-constant",
    "extrapolation",
    "model",
    "fit",
    "scatter",
    "other-place",
]
Factors = tuple[float, float]  # the life may be as short as the first, and as long as the second
_INTERVALS = "scatter", "fit", "elastic-correction", "other-place"
_OVERLAP = "scatter", "model"
_OF_LIMIT = 2 / 3  # 1.645 / sqrt(6): a triangle's deviation, as the end of a normal 90 % interval
NOT_KEPT, KEEP = "The histories were not kept.", "Leave out --no-report."


@dataclass(frozen=True)
class Doubt:
    source: Source
    name: str
    factors: Factors  # if it is not known, the allowance that the range makes for it
    basis: str  # how the factors were found, or why they could not be
    cure: str
    is_known: bool = True
    codes: tuple[str, ...] = ()  # of the findings that it puts a number on
    at_least: Factors = (1.0, 1.0)  # what its interval must span

    @property
    def size(self) -> float:
        return max(1 / self.factors[0], self.factors[1])

    @property
    def interval(self) -> Factors:
        """The ends of its 90 % interval."""
        low, high = np.power(self.factors, 1 if self.source in _INTERVALS else _OF_LIMIT)
        return spanned([low, high, *self.at_least])

    def stored(self) -> Document:
        return {
            "source": self.source,
            "name": self.name,
            "factor": list(self.factors) if self.is_known else None,
            "counted_as": list(self.factors),
            "interval": list(self.interval),
            "basis": self.basis,
            "cure": self.cure,
            "findings": list(self.codes),
        }


def unknown(
    source: Source, name: str, allowance: Factors, basis: str, cure: str, *codes: str
) -> Doubt:
    return Doubt(source, name, allowance, basis, cure, False, codes)


def either_way(factor: float) -> Factors:
    return min(factor, 1 / factor), max(factor, 1 / factor)


def spanned(ratios: Iterable[float]) -> Factors:
    """The smallest and the largest, with the life itself between them."""
    every = [1.0, *map(float, ratios)]
    return min(every), max(every)


def combined(factors: Iterable[Sequence[float]]) -> Factors:
    low, high = np.linalg.norm(np.log(np.array(list(factors))), axis=0)
    return float(np.exp(-low)), float(np.exp(high))


def likely_factors(doubts: Sequence[Doubt]) -> Factors:
    """The scatter about a curve holds its model's misfit too, so only the larger of them counts."""
    both = spanned(end for own in doubts if own.source in _OVERLAP for end in own.interval)
    return combined([both, *(own.interval for own in doubts if own.source not in _OVERLAP)])


def miner_ratio(ratios: Sequence[float], shares: Sequence[float]) -> float:
    """On the life of a duty cycle, if that of each result changes by its ratio."""
    return float(np.sum(shares) / np.sum(np.divide(shares, ratios)))


def merged(each: Sequence[Sequence[Doubt]], shares: Sequence[float]) -> list[Doubt]:
    """Of a duty cycle, from those of its results and their shares of the damage."""
    doubts = []
    for name in dict.fromkeys(doubt.name for own in each for doubt in own):
        alike = [next((doubt for doubt in own if doubt.name == name), None) for own in each]
        factors, least = (
            spanned(miner_ratio(side, shares) for side in zip(*ends))
            for ends in (
                [doubt.factors if doubt else (1, 1) for doubt in alike],
                [doubt.at_least if doubt else (1, 1) for doubt in alike],
            )
        )
        found = [doubt for doubt in alike if doubt]
        first = min(found, key=lambda doubt: doubt.is_known)
        codes = tuple(dict.fromkeys(code for doubt in found for code in doubt.codes))
        doubts.append(replace(first, factors=factors, codes=codes, at_least=least))
    return doubts
