"""The quick way through a long file gives what Python's own `float` and `csv` give."""

import csv
import io
import re
from datetime import UTC, datetime
from decimal import ROUND_DOWN, ROUND_UP, Context, Decimal
from itertools import product

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from creepwatch.files.formats.dates import read_dates
from creepwatch.files.formats.decimals import MOST_PLACES, read_decimals
from creepwatch.files.formats.numbers import NumberReader
from creepwatch.files.formats.spans import split_columns
from creepwatch.files.table import Kind

NUMBERS = st.floats(-1e9, 1e9).flatmap(
    lambda number: st.sampled_from(
        [f"{number:{form}}" for form in ("", ".0f", ".3f", "+.6f", ".4E", "12.2f")]
    )
)


def column_of(cells):
    return split_columns("".join(f"x;{cell}\n" for cell in cells), ";", 2)[1]


@given(st.lists(NUMBERS | st.just(""), min_size=1), st.sampled_from(".,"))
def test_numbers_are_read_to_the_last_bit(cells, mark):
    read = NumberReader(mark).read(column_of([cell.replace(".", mark) for cell in cells]))
    np.testing.assert_array_equal(read, [float(cell or "nan") for cell in cells])


@given(st.lists(st.text("019.-+ e:/", max_size=5), min_size=20, max_size=20))
def test_nothing_else_passes_for_a_number(cells):
    expected = [
        float(cell) if re.fullmatch(r" *[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)? *", cell) else np.nan
        for cell in cells
    ]
    np.testing.assert_array_equal(column_of(cells).numbers("."), expected)


@given(
    st.lists(
        st.tuples(*[st.text("1µ", max_size=70) | st.text('a,"\n', max_size=1)] * 2), min_size=1, max_size=4
    ),
    st.sampled_from([csv.QUOTE_ALL, csv.QUOTE_MINIMAL]),
)
def test_cells_are_split_as_csv_does_or_left_to_it(rows, quoting):
    text = io.StringIO()
    csv.writer(text, quoting=quoting, lineterminator="\n").writerows(rows)
    columns = split_columns(text.getvalue(), ",", 2)
    if any(mark in cell for row in rows for cell in row for mark in ',"\n'):
        assert columns is None
    else:
        assert list(zip(*columns, strict=True)) == rows


def test_lines_of_unequal_length_never_make_up_for_each_other():
    assert split_columns("1,2,3\n4\n", ",", 2) is None
    assert split_columns("1 2 3\n4\n", " ", 2) is None
    assert [list(column) for column in split_columns(" 1  2\n3\t4 \n", " ", 2)] == [["1", "3"], ["2", "4"]]


@given(
    st.lists(st.integers(0, 4 * 10**9), min_size=1),
    st.sampled_from(["%Y-%m-%d %H:%M:%S", "%d.%m.%Y %H:%M:%S", "%b %d, %Y %I:%M:%S %p"]),
)
def test_dates_read_back(seconds, form):
    cells = [format(datetime.fromtimestamp(each, UTC), form) for each in seconds]
    assert read_dates(column_of(cells), Kind.DATE)[:, 0].tolist() == seconds


def test_long_numbers_are_rounded_right_even_halfway_between_two_floats():
    random = np.random.default_rng(0)
    floats = [*10 ** random.uniform(-3, 17, 500), *2.0 ** np.arange(-9, 58)]
    cells = ["-0.0", "9007199254740993", "4503599627370497.5", "9" * 18, "0.000" + "9" * 17]
    for value in floats:
        for neighbour in np.nextafter(value, [0, np.inf]):
            halfway = (Decimal(value) + Decimal(neighbour)) / 2
            for digits, rounding in product((16, 17, 18 if value > 0.01 else 15), (ROUND_DOWN, ROUND_UP)):
                cells.append(f"{Context(digits, rounding).plus(halfway):f}")
    codes = np.array(cells, f"S{MOST_PLACES}").view(np.uint8).reshape(len(cells), -1).T
    read = read_decimals(codes, np.array([len(cell) for cell in cells], np.uint8), ".")
    assert [value.hex() for value in read.tolist()] == [float(cell).hex() for cell in cells]


def test_exponents_are_read_whatever_stands_beside_them():
    numbers = [
        f"{start}{power:+03d}"
        for start in ("1.25e", "-7E", ".12345678901234567e")
        for power in range(-30, 30)
    ]
    numbers += ["1e5", "2", "3e-005", "12345"]
    others = ["e+01", "-e+01", "1e+0x", "1e*01", "1e1e+01", "1d+01", ""]
    read = column_of(numbers + others).numbers(".")
    np.testing.assert_array_equal(read, [*map(float, numbers), *[np.nan] * len(others)])


def test_more_digits_than_64_bits_hold_are_read_too():
    cells = [
        f"{start}{'9' * length}"
        for start in ("", "-9.", "0.", "0.00", "-0.000000")
        for length in range(1, 30)
    ]
    assert column_of(cells).numbers(".").tolist() == list(map(float, cells))
