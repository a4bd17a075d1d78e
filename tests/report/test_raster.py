"""The charts of a mail, judged by their pixels."""

import io

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image

from creepwatch.plots.raster import Line, Mark, Panel, Shade, _ticks, as_png


def test_a_line_its_gap_a_mark_and_a_shade_are_where_their_numbers_say():
    # Up to the middle, broken from 5 to 6, level until 8, and then far off the top.
    line = Line(np.array([0, 5, 5.5, 6, 8, 8.01]), np.array([0, 2, np.nan, 2, 2, 1e30]), "#0000ff")
    marks, shades = [Mark(9, "#ff0000", ""), Mark(1e30, "#ff0000", "")], [Shade("#00ff00", "", y=(3, 99))]
    png = as_png([Panel("", "", (0, 10), (0, 4), [line], marks, shades)])
    pixels = np.asarray(Image.open(io.BytesIO(png)))
    black = (pixels == 0).all(axis=2)
    left, bottom = black.sum(axis=0).argmax(), black.sum(axis=1).argmax()  # the axes
    top, right = np.flatnonzero(black[:, left])[0], np.flatnonzero(black[bottom])[-1]

    def at(x, y):
        row, column = np.interp(y, (0, 4), (bottom + 1, top)), np.interp(x, (0, 10), (left, right))
        return tuple(pixels[round(row), round(column)])

    assert {at(2.5, 1), at(7, 2), at(8, 3.9)} == {(0, 0, 255)}
    assert at(9, 0.5) == (255, 0, 0)
    assert (at(1, 2.9), at(1, 3.1)) == ((255, 255, 255), (210, 255, 210))
    assert at(5.5, 2)[0] > 200


@pytest.mark.parametrize(
    ("span", "labels"),
    [
        ((-7, 383), "0 100 200 300"),
        ((-0.25, 0.25), "−0.2 −0.1 0.0 0.1 0.2"),
        ((1.99991, 2.00012), "1.99995 2.00000 2.00005 2.00010"),
    ],
)
def test_ticks_are_round_numbers(span, labels):
    assert " ".join(_ticks(span).values()) == labels


@settings(max_examples=30)
@given(st.floats(-1e4, 1e4), st.floats(1e-7, 1e7))
def test_every_axis_has_ticks_that_say_their_value(low, length):
    ticks = _ticks((low, low + length))
    assert 1 <= len(set(ticks.values())) == len(ticks) <= 7
    for value, text in ticks.items():
        assert float(text.replace("−", "-")) == pytest.approx(value, abs=length / 1000)
