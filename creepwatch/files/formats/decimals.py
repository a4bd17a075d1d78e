"""Cells like -12.5 or 1.25e-03 to floats, a column at once, and to the last bit what `float` gives."""

import numpy as np
from numpy.typing import NDArray

from analysis.arrays import Floats

Bytes = NDArray[np.uint8]
Wholes = NDArray[np.int64]

EXPONENT_PLACES = 4
GROUP = 4  # places that are joined in small integers first, which is quicker
MOST_PLACES = 6 * GROUP
_LARGEST_WHOLE = 9e18  # that 64 bits hold
_MOST_DECIMALS = 20  # with more, a remainder could round to a false tie
_FLOAT_BITS = 53
_TENS = np.array([float(10**exponent) for exponent in range(_MOST_DECIMALS + 1)])
_FIVES = np.array([5**exponent for exponent in range(_MOST_DECIMALS + 1)], np.int64)
_TWOS = np.ldexp(1.0, np.arange(128))


def read_exponents(tails: Bytes) -> tuple[NDArray[np.bool_], NDArray[np.int16]]:
    """Which cells end as in e-03, and their exponents. `tails` has a row for each of the last places."""
    letter, sign, (tens, ones) = tails[0], tails[1], tails[2:] - ord("0")
    found = ((letter == ord("e")) | (letter == ord("E"))) & ((sign == ord("-")) | (sign == ord("+")))
    found &= (tens < 10) & (ones < 10)
    sizes = ((tens * 10 + ones) * found).astype(np.int16)
    return found, np.where(sign == ord("-"), -sizes, sizes)


def read_decimals(codes: Bytes, lengths: Bytes, mark: str, exponents: NDArray[np.int16] | int = 0) -> Floats:
    """NaN for a cell of another form, or with too many digits or too large an exponent.

    `codes` has a column for each cell, and a row for each place, in whole groups. It is cleared after
    each cell's end. The `lengths` leave the exponents out.
    """
    places = np.arange(len(codes), dtype=np.uint8)[:, None]
    codes *= _ones(places < lengths)
    worth = codes - ord("0")
    is_digit, is_mark = _ones(worth < 10), _ones(codes == ord(mark))
    digits, marks = is_digit.sum(axis=0, dtype=np.uint8), is_mark.sum(axis=0, dtype=np.uint8)
    decimals = (lengths - 1 - (places * is_mark).max(axis=0)) * marks - exponents
    groups, factors = _in_groups(worth * is_digit, is_digit * 9 + 1)
    whole = groups[0].astype(np.int64)
    for group, factor in zip(groups[1:], factors[1:], strict=True):
        whole *= factor
        whole += group

    negative = codes[0] == ord("-")
    plain = (digits + marks + (negative | (codes[0] == ord("+"))) == lengths) & (marks <= 1) & (digits > 0)
    later_digits = digits - is_digit[:GROUP].sum(axis=0, dtype=np.uint8)
    plain &= (groups[0] + 1) * _TENS.take(later_digits) <= _LARGEST_WHOLE
    plain &= (decimals >= 0) & (decimals <= _MOST_DECIMALS)
    values = _over_power_of_ten(whole * plain, (decimals * plain).astype(np.int64))
    np.negative(values, out=values, where=negative)
    values[~plain] = np.nan
    return values


def _ones(truths: NDArray[np.bool_]) -> Bytes:
    return truths.view(np.uint8)


def _in_groups(digits: Bytes, factors: Bytes) -> tuple[NDArray[np.uint16], NDArray[np.uint16]]:
    """The number in each four places, and the factor by which it moves what stands before it."""
    pairs, by = digits[::2] * factors[1::2] + digits[1::2], (factors[::2] * factors[1::2]).astype(np.uint16)
    return pairs[::2] * by[1::2] + pairs[1::2], by[::2] * by[1::2]


def _over_power_of_ten(whole: Wholes, exponents: Wholes) -> Floats:
    """The nearest floats to the true quotients."""
    if whole.max() <= 2**_FLOAT_BITS:  # both sides are exact as floats, so only the division rounds
        return np.asarray(whole / _TENS.take(exponents))
    # Divide by the fives alone, since twos cost a float no digits. The estimate may be two last places
    # off. Scaled to a whole number, it leaves a remainder so small that 64 bits give it exactly, although
    # both products overflow. Adding what that remainder is worth is then the one rounding that counts.
    fives = _FIVES.take(exponents)
    estimate = whole / fives
    shift = np.maximum(_FLOAT_BITS - np.frexp(estimate)[1], 0).astype(np.int64)
    scaled = estimate * _TWOS.take(shift)
    remainder = (whole << shift) - scaled.astype(np.int64) * fives
    return np.asarray((scaled + remainder / fives) / _TWOS.take(shift + exponents))
