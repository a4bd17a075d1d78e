// A still picture of a plot on linear axes. It stands in while a browser reads Plotly's 5 MB of script.

import { h, render } from "./dom.js";
import { colour, margins, wash } from "./plot.js";

const TICK_EVERY_PX = 70;

/** Takes what `draw` of plot.js takes, and shows its lines, shapes and axes. */
export function drawPreview(element, traces, { xaxis, yaxis, shapes }) {
  const { l, r, t, b } = margins(traces.length);
  const [width, height] = [element.clientWidth - l - r, element.clientHeight - t - b];
  const yRange = yaxis.range ?? rangeOf(traces.flatMap(({ y }) => y.filter((value) => value != null)));
  const across = (x) => width * share(x, xaxis.range);
  const down = (y) => height * (1 - share(y, yRange));
  const [xTicks, yTicks] = [ticks(xaxis.range, width), ticks(yRange, height)];

  const stroke = (d, { color, width = 1, dash }) =>
    h("path", {
      d,
      fill: "none",
      stroke: color,
      "stroke-width": width,
      "stroke-dasharray": dash === "dash" && 8,
    });
  const grid = { color: wash("muted", 0.13) };
  const shape = ({ type, x0, x1, y1, line, fillcolor }) => {
    const side = `M${across(x0)} ${height}v${-height * y1}`;
    if (type === "line") return stroke(side, line);
    return h("path", { d: `${side}H${across(x1)}V${height}`, fill: fillcolor });
  };
  const path = ({ x, y }) => {
    const step = (value, at) => `${y[at - 1] == null ? "M" : "L"}${across(x[at])} ${down(value)}`;
    return y.map((value, at) => (value == null ? "" : step(value, at))).join("");
  };
  const text = (words, x, y, anchor = "middle", transform = null) =>
    h("text", { x, y, transform, "text-anchor": anchor }, String(words).replace(/^-/, "−"));

  render(
    element,
    h(
      "svg.preview",
      { width: "100%", height: "100%", fill: colour("muted"), "font-size": 12 },
      h(
        "svg", // which cuts off what lies beyond the axes
        { x: l, y: t, width, height },
        xTicks.map((x) => stroke(`M${across(x)} 0V${height}`, grid)),
        yTicks.map((y) => stroke(`M0 ${down(y)}H${width}`, grid)),
        shapes.map(shape),
        traces.map((trace) => stroke(path(trace), trace.line)),
      ),
      xTicks.map((x) => text(x, l + across(x), t + height + 14)),
      yTicks.map((y) => text(y, l - 2, t + down(y) + 4, "end")),
      text(xaxis.title.text, l + width / 2, t + height + 36),
      text(yaxis.title.text, -t - height / 2, 16, "middle", "rotate(-90)"),
    ),
  );
}

const share = (value, [from, to]) => (value - from) / (to - from);

function rangeOf(values) {
  const low = values.reduce((one, other) => Math.min(one, other), values[0] ?? 0);
  const high = values.reduce((one, other) => Math.max(one, other), low);
  const margin = 0.055 * (high - low) || 1;
  return [low - margin, high + margin];
}

function ticks([from, to], lengthPx) {
  const least = ((to - from) * TICK_EVERY_PX) / Math.max(lengthPx, 3 * TICK_EVERY_PX);
  const decade = 10 ** Math.floor(Math.log10(least));
  const step = decade * ([1, 2, 5].find((each) => each * decade >= least) ?? 10);
  const first = Math.ceil(from / step);
  const length = Math.floor(to / step) - first + 1;
  return Array.from({ length }, (_, index) => Number(((first + index) * step).toPrecision(12)));
}
