"""Draws plain line charts as a PNG, with Pillow.

This is for the daemon. There matplotlib would keep 30 MB more for good, and take three times as long.
"""

import io
import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache
from importlib.metadata import distribution

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from analysis.arrays import Floats
from creepwatch.plots.style import GREY, GRID

Span = tuple[float, float]
Dashes = tuple[int, int]  # pixels drawn, and pixels left out
SOLID, DASHED, DOTTED = (1000, 0), (13, 6), (4, 6)

# In pixels. A phone shows the picture at half this size.
_WIDTH, _PLOT_HEIGHT, _TEXT, _ROW, _GAP, _SWATCH = 700, 290, 23, 32, 8, 32
_LINE_WIDTH = 4
_MOST_STEPS = 6  # between the ticks of an axis
_SHADE_OPACITY = 45  # of 255
# Pillow does not smooth lines, so they are drawn this much larger and then shrunk.
_OVERSIZE = 2


@dataclass(frozen=True)
class Line:
    """It breaks at a NaN."""

    x: Floats
    y: Floats
    colour: str
    label: str = ""


@dataclass(frozen=True)
class Mark:
    """An upright line."""

    x: float
    colour: str
    label: str
    dashes: Dashes = SOLID


@dataclass(frozen=True)
class Shade:
    colour: str
    label: str
    x: Span = (-math.inf, math.inf)
    y: Span = (-math.inf, math.inf)


@dataclass(frozen=True)
class Panel:
    x_label: str
    y_label: str
    x_span: Span
    y_span: Span
    lines: list[Line]
    marks: list[Mark] = field(default_factory=list)
    shades: list[Shade] = field(default_factory=list)


def as_png(panels: Sequence[Panel], remark: str = "") -> bytes:
    """One below the other, under the legend of the first. `remark` goes into the corner of each."""
    legend = _legend(panels[0])
    widest = max(_font().getlength(text) for panel in panels for text in _ticks(panel.y_span).values())
    left, pitch = _ROW + 2 * _GAP + min(math.ceil(widest), _WIDTH // 3), _PLOT_HEIGHT + 3 * _ROW
    picture = Image.new("RGB", (_WIDTH, legend.height + len(panels) * pitch), "white")
    picture.paste(legend)
    for row, panel in enumerate(panels):
        top = legend.height + row * pitch + _ROW // 2
        plot = _Plot(panel, _WIDTH - left - _ROW)
        picture.paste(plot.draw(remark), (left, top))
        _label_axes(picture, plot, left, top)
    png = io.BytesIO()
    picture.save(png, "png")
    return png.getvalue()


class _Plot:
    """What lies between a panel's axes. It is an image of its own, which cuts off all beyond them."""

    def __init__(self, panel: Panel, width: int) -> None:
        self.panel, self.width = panel, width
        self.x_ticks = {self._across(x): text for x, text in _ticks(panel.x_span).items()}
        self.y_ticks = {self._down(y): text for y, text in _ticks(panel.y_span).items()}

    def draw(self, remark: str) -> Image.Image:
        image = Image.new("RGB", (self.width, _PLOT_HEIGHT), "white")
        pen = ImageDraw.Draw(image, "RGBA")
        for x in self.x_ticks:
            pen.line([x, 0, x, _PLOT_HEIGHT], GRID, 2)
        for y in self.y_ticks:
            pen.line([0, y, self.width, y], GRID, 2)
        for shade in self.panel.shades:
            (left, right), (top, bottom) = (
                sorted(map(self._across, shade.x)),
                sorted(map(self._down, shade.y)),
            )
            pen.rectangle([left, top, right, bottom], _see_through(shade.colour))
        for line in self.panel.lines:
            image.paste(line.colour, mask=self._stroke(line))
        for mark in self.panel.marks:
            x, (drawn, left_out) = self._across(mark.x), mark.dashes
            for y in range(0, _PLOT_HEIGHT, drawn + left_out):
                pen.line([x, y, x, y + drawn], mark.colour, _LINE_WIDTH)
        pen.text((_GAP, 0), remark, GREY, _font())
        pen.line([0, 0, 0, _PLOT_HEIGHT - 1, self.width, _PLOT_HEIGHT - 1], "black", 3)
        return image

    def _stroke(self, line: Line) -> Image.Image:
        mask = Image.new("L", (_OVERSIZE * self.width, _OVERSIZE * _PLOT_HEIGHT))
        pen, width = ImageDraw.Draw(mask), _OVERSIZE * _LINE_WIDTH
        x = _pixels(line.x, self.panel.x_span, mask.width)
        y = _pixels(line.y, self.panel.y_span[::-1], mask.height)
        last = None
        for point in zip(x.round().tolist(), y.round().tolist(), strict=True):
            if math.isnan(point[1]):
                last = None
            elif point != last:
                pen.line([last or point, point], 255, width)
                pen.circle(point, (width - 1) / 2, 255)  # rounds the corner, and shows a lone point
                last = point
        return mask.reduce(_OVERSIZE)

    def _across(self, x: float) -> int:
        return round(_pixels(np.array([x]), self.panel.x_span, self.width).item())

    def _down(self, y: float) -> int:
        return round(_pixels(np.array([y]), self.panel.y_span[::-1], _PLOT_HEIGHT).item())


def _pixels(values: Floats, span: Span, size: int) -> Floats:
    """What is far outside is brought nearer, since Pillow counts pixels in 32 bits."""
    return size * np.clip((values - span[0]) / (span[1] - span[0]), -100, 100)


def _ticks(span: Span) -> dict[float, str]:
    """Round numbers within the span, and their labels."""
    low, high = span
    least_step = (high - low) / _MOST_STEPS
    decade = 10.0 ** math.floor(math.log10(least_step))
    step = next(each * decade for each in (1, 2, 5, 10, 20) if each * decade >= least_step)
    decimals = max(0, -math.floor(math.log10(1.01 * step)))
    values = (count * step for count in range(math.ceil(low / step), math.floor(high / step) + 1))
    return {value: f"{value:.{decimals}f}".replace("-", "−") for value in values}


def _label_axes(picture: Image.Image, plot: _Plot, left: int, top: int) -> None:
    pen, bottom = ImageDraw.Draw(picture), top + _PLOT_HEIGHT
    for x, text in plot.x_ticks.items():
        pen.text((left + x, bottom + _GAP), text, "black", _font(), anchor="ma")
    for y, text in plot.y_ticks.items():
        pen.text((left - _GAP, top + y), text, "black", _font(), anchor="rm")
    pen.text((left + plot.width / 2, bottom + _GAP + _ROW), plot.panel.x_label, "black", _font(), anchor="ma")
    title = Image.new("L", (_PLOT_HEIGHT, _ROW))
    ImageDraw.Draw(title).text((_PLOT_HEIGHT / 2, _ROW / 2), plot.panel.y_label, 255, _font(), anchor="mm")
    picture.paste("black", (_GAP // 2, top), title.rotate(90, expand=True))


def _legend(panel: Panel) -> Image.Image:
    parts: list[Line | Mark | Shade] = [*panel.lines, *panel.marks, *panel.shades]
    named = [part for part in parts if part.label]
    image = Image.new("RGB", (_WIDTH, _ROW * len(named)), "white")
    pen = ImageDraw.Draw(image, "RGBA")
    x, y = _ROW, _ROW // 2
    for part in named:
        width = _SWATCH + _GAP + math.ceil(_font().getlength(part.label))
        if x > _ROW and x + width > _WIDTH:
            x, y = _ROW, y + _ROW
        if isinstance(part, Shade):
            pen.rectangle([x, y - _GAP, x + _SWATCH, y + _GAP], _see_through(part.colour))
        else:
            drawn, left_out = part.dashes if isinstance(part, Mark) else SOLID
            for start in range(x, x + _SWATCH, drawn + left_out):
                pen.line([start, y, min(start + drawn, x + _SWATCH), y], part.colour, _LINE_WIDTH)
        pen.text((x + _SWATCH + _GAP, y), part.label, "black", _font(), anchor="lm")
        x += width + 3 * _GAP
    return image.crop((0, 0, _WIDTH, y + _ROW // 2 if named else 0))


def _see_through(colour: str) -> str:
    return f"{colour}{_SHADE_OPACITY:02x}"


@cache
def _font() -> ImageFont.FreeTypeFont | ImageFont.ImageFont:
    """That of the other pictures, which has most alphabets. Pillow's own stands in where it is missing."""
    path = distribution("matplotlib").locate_file("matplotlib/mpl-data/fonts/ttf/DejaVuSans.ttf")
    try:
        return ImageFont.truetype(str(path), _TEXT, layout_engine=ImageFont.Layout.BASIC)
    except OSError:
        return ImageFont.load_default(_TEXT)
