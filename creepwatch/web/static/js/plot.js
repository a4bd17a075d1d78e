// What all plots share: the theme, axes, lines and marks.

import { byId, h } from "./dom.js";
import { YEAR, duration, power, timeUnit } from "./words.js";

/** Not asked for with the page, since running it holds a browser up for a second or two the first time. */
export function loadPlotly() {
  if (globalThis.Plotly) return null;
  return new Promise((onload, onerror) =>
    document.head.append(h("script", { src: byId("curve").dataset.plotly, onload, onerror })),
  );
}

const LOG_TIME_TICKS = [
  [0.001, "1 ms"],
  [0.01, "10 ms"],
  [0.1, "0.1 s"],
  [1, "1 s"],
  [10, "10 s"],
  [60, "1 min"],
  [600, "10 min"],
  [3600, "1 h"],
  [21600, "6 h"],
  [86400, "1 day"],
  [604800, "1 week"],
  [YEAR / 12, "1 month"],
  [YEAR, "1 year"],
  [10 * YEAR, "10 years"],
  [100 * YEAR, "100 years"],
  [1000 * YEAR, "1,000 years"],
];
const isTouch = matchMedia("(pointer: coarse)").matches;

export const colour = (name) =>
  getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();

export function wash(name, opacity) {
  const channels = colour(name)
    .match(/\w\w/g)
    .map((hex) => parseInt(hex, 16));
  return `rgba(${channels}, ${opacity})`;
}

/** Plotly reads tags and links in its labels, and "%{...}" in some. A user's words must pass through this. */
export const literal = (text) => text.replace(/[&<>%]/g, (character) => `&#${character.charCodeAt(0)};`);

export function extent(...lists) {
  const positive = lists.flat().filter((value) => value > 0);
  return [Math.min(...positive), Math.max(...positive)];
}

/** A logarithmic axis of seconds, with ticks that people can say. `room` is how many ticks fit. */
export function logTimeAxis(title, [from, to], room) {
  const axis = { title: { text: title }, type: "log", range: [Math.log10(from), Math.log10(to)] };
  let ticks = LOG_TIME_TICKS.filter(([seconds]) => seconds >= from && seconds <= to);
  if (ticks.length < 3) {
    const { name, size } = timeUnit(to);
    const steps = [0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 50, 100, 200, 500];
    ticks = steps
      .map((step) => [step * size, `${step} ${step === 1 ? name.replace(/(day|year)s/, "$1") : name}`])
      .filter(([seconds]) => seconds >= from && seconds <= to);
  }
  if (ticks.length < 2)
    ticks = [0.1, 0.5, 0.9].map((share) => from * (to / from) ** share).map((s) => [s, duration(s, 4)]);
  const stride = Math.ceil(ticks.length / room);
  ticks = ticks.filter((_, index) => (ticks.length - 1 - index) % stride === 0);
  return {
    ...axis,
    tickvals: ticks.map(([seconds]) => seconds),
    ticktext: ticks.map(([, text]) => text),
    tickangle: 0,
  };
}

export function logRateAxis(title, [from, to]) {
  const [low, high] = [Math.floor(Math.log10(from)), Math.ceil(Math.log10(to) + 0.01)];
  const stride = Math.ceil((high - low) / 6);
  const exponents = Array.from({ length: high - low + 1 }, (_, step) => low + step).filter(
    (each) => each % stride === 0,
  );
  const ticks = { tickvals: exponents.map((each) => 10 ** each), ticktext: exponents.map(power) };
  return { title: { text: title }, type: "log", range: [low, high], ...ticks };
}

const roomIn = (element) => Math.max(3, Math.floor(element.clientWidth / 85));

/** An axis between two times in seconds. `at` gives a time's position. A linear one counts from `zero`. */
export function timeScale(element, title, [from, to], isLog, zero = 0) {
  if (isLog)
    return {
      isLog,
      from,
      to,
      at: (seconds) => seconds,
      axis: logTimeAxis(title, [from, to], roomIn(element)),
    };
  const { name, size } = timeUnit(Math.max(Math.abs(from - zero), Math.abs(to - zero)));
  const at = (seconds) => (seconds - zero) / size;
  const axis = { title: { text: `${title} [${name}]` }, type: "linear", range: [at(from), at(to)] };
  return { isLog, from, to, zero, size, at, axis };
}

/** A line against time. `say` words a value for the label under the pointer. */
export function timeLine(scale, name, times, values, style, say) {
  const isDrawn = (_, index) => !scale.isLog || times[index] > 0;
  const [t, y] = [times.filter(isDrawn), values.filter(isDrawn)];
  return {
    name: literal(name),
    x: t.map(scale.at),
    y,
    mode: "lines",
    line: { width: 2, ...style },
    hoverinfo: say ? "text" : "skip",
    hovertext:
      say && y.map((value, index) => (value == null ? "" : `${say(value)} at ${duration(t[index], 4)}`)),
  };
}

/** A filled band between two lines, with a hole wherever one of them has no value. */
export function band(name, x, low, high) {
  const runs = [[]];
  x.forEach((_, index) => (low[index] > 0 && high[index] > 0 ? runs.at(-1).push(index) : runs.push([])));
  const around = (there, back) =>
    runs
      .filter((run) => run.length)
      .flatMap((run) => [
        ...run.map((index) => there[index]),
        ...run.toReversed().map((index) => back[index]),
        null,
      ]);
  const look = { mode: "none", fill: "toself", fillcolor: wash("accent", 0.16), hoverinfo: "skip" };
  return { name, x: around(x, x), y: around(low, high), ...look };
}

// A panel changes width with the window, and when a neighbour appears.
const resizing = new ResizeObserver((entries) => {
  for (const { target } of entries) {
    const size = { width: target.clientWidth, height: target.clientHeight };
    if (size.width && target.layout && size.width !== target.layout.width) Plotly.relayout(target, size);
  }
});

/** In pixels. Several lines get a legend above them. */
export const margins = (lines) => ({ l: 58, r: 18, t: lines > 1 ? 46 : 8, b: 48 });

export function draw(element, traces, { xaxis, yaxis, ...layout }, { zooms = false } = {}) {
  const axis = (given) => ({
    gridcolor: wash("muted", 0.13),
    linecolor: colour("line"),
    zeroline: false,
    automargin: true,
    exponentformat: "none",
    ...given,
    title: { ...given.title, standoff: 8, font: { size: 12 } },
  });
  const shown = traces.filter((trace) => trace && trace.y.some((value) => value != null));
  const isNarrow = element.clientWidth < 400;
  resizing.observe(element);
  element.querySelector(".preview")?.remove();
  return Plotly.react(
    element,
    shown,
    {
      width: element.clientWidth,
      height: element.clientHeight,
      margin: margins(shown.length),
      paper_bgcolor: "rgba(0,0,0,0)",
      plot_bgcolor: "rgba(0,0,0,0)",
      font: { family: getComputedStyle(element).fontFamily, size: 12, color: colour("muted") },
      showlegend: shown.length > 1,
      legend: {
        orientation: "h",
        x: isNarrow ? -0.2 : 0,
        y: 1.01,
        yanchor: "bottom",
        traceorder: "normal",
        font: { size: isNarrow ? 11 : 12 },
      },
      hovermode: "closest",
      hoverlabel: { bgcolor: colour("card"), bordercolor: colour("edge"), font: { color: colour("text") } },
      // On a touch screen, a drag has to scroll the page.
      dragmode: zooms && !isTouch ? "zoom" : false,
      xaxis: axis({ fixedrange: !zooms || isTouch, ...xaxis }),
      yaxis: axis({ fixedrange: true, ...yaxis }),
      uirevision: "kept", // which lines the legend hides
      ...layout,
    },
    { displayModeBar: false, showTips: false, doubleClick: false, showAxisDragHandles: false },
  );
}

/** Show a panel with this caption, and give its plot's element. */
export function panel(id, caption, hasPlot = true) {
  const section = byId(id);
  const element = section.querySelector(".plot");
  section.hidden = false;
  section.querySelector(".caption").textContent = caption;
  element.hidden = !hasPlot;
  return element;
}
