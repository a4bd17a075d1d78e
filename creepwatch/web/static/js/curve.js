// The creep curve with its stages, and the load and climate on the same axis of time.

import { colour, draw, extent, panel, timeLine, timeScale, wash } from "./plot.js";
import { capital, count, duration, plain, when } from "./words.js";

const STAGE_WASHES = { secondary: ["accent", 0.07], tertiary: ["critical", 0.1], recovery: ["good", 0.08] };
const SENSOR_COLOURS = ["second", "third", "warning", "good"];
// A forecast further off than this many times the test's age would squeeze the curve into a corner.
const FORECAST_REACH = 2;
const LEAST_LABEL_PX = 64;
const NARROW = 0.4;

/** The span of time that is shown: what the user has chosen, or else all, with room for a near forecast. */
function scaleOf(element, { detail, series, view }) {
  const title = detail.test.time_zero == null ? "Time since arming" : "Time under load";
  const times = series.quantities.strain?.t_s ?? [0];
  const last = series.last_t_s ?? 0;
  // A specimen may wait for days before it is loaded.
  const first = Math.max(
    times[0],
    Math.min(-0.02 * last, (detail.test.loading_at ?? Infinity) - series.origin),
  );
  const end = Math.max(
    last,
    Math.min(nearForecast(detail, last)?.failure_hi_s ?? 0, FORECAST_REACH * last),
    first + 1,
  );
  const [from, to] =
    view.span ?? (view.lastS ? [last - view.lastS, last] : [first, end + 0.015 * (end - first)]);
  if (to - from < NARROW * to) {
    // A minute within a year has no readable ticks, unless it is counted from a moment near it.
    const failure = (detail.test.failed_at ?? NaN) - series.origin;
    const zero = failure >= from && failure <= to ? failure : Math.min(to, last);
    const moment = zero === failure ? "the failure" : when(series.origin + zero, "second");
    return timeScale(element, `Time from ${moment}`, [from, to], false, zero);
  }
  const earliest = Math.max(from, extent(times)[0], to / 1e9);
  if (!view.isLog || !(earliest < to)) return timeScale(element, title, [from, to], false);
  return timeScale(element, title, [earliest, to * (to / earliest) ** 0.01], true);
}

function nearForecast({ test, forecast }, last) {
  const isFirm = test.state === "holding" && forecast?.failure_s != null && !forecast.not_before;
  return isFirm && forecast.failure_s < FORECAST_REACH * last ? forecast : null;
}

/** Only what lies in the span and next to it, so that the other axis fits what is seen. */
function within(scale, { t_s, values }, factor) {
  const isSeen = (_, index) => !(t_s[index + 1] < scale.from || t_s[index - 1] > scale.to);
  return [t_s.filter(isSeen), values.filter(isSeen).map((value) => (value == null ? null : value * factor))];
}

/** Returns the scale of time that it has used. */
export async function drawCurve(data, drawPlot = draw) {
  const { detail, series, history } = data;
  const { strain, displacement_mm } = series.quantities;
  if (!strain && !displacement_mm) {
    panel("curve", "There is no reading of deformation yet.", false);
    return null;
  }
  // A stage may be too narrow for its label.
  const starts = history.stages.filter(({ stage }) => stage in STAGE_WASHES).slice(-3);
  const stagesSaid = starts.map(({ stage, from_s }) => ` ${capital(stage)} from ${duration(from_s)}.`);
  const caption = `${count(series.records, "record")}.${stagesSaid.join("")}`;
  const hasForecast = nearForecast(detail, series.last_t_s) && !data.view.span && !data.view.lastS;
  const element = panel(
    "curve",
    hasForecast ? `${caption} The red bar is the forecast's 90 % interval.` : caption,
  );
  const scale = scaleOf(element, data);
  const [mean, role, factor, unit] = displacement_mm
    ? [displacement_mm, "displacement", 1, "mm"]
    : [strain, "strain", 100, "%"];
  const line = (name, points, style) =>
    timeLine(scale, name, ...within(scale, points, factor), style, (value) => plain(value, unit));
  const sensors = detail.test.setup.sensors.filter((sensor) => sensor.role === role);
  const traces = [
    ...(sensors.length > 1 ? sensors : []).map(({ name }, index) =>
      line(name, series.sensors[name], {
        width: 1,
        color: wash(SENSOR_COLOURS[index % SENSOR_COLOURS.length], 0.75),
      }),
    ),
    { ...line("Mean", mean, { color: colour("accent") }), legendrank: 1 },
  ];
  const marks = [
    ...stageMarks(scale, history.stages, series.last_t_s, element.clientWidth),
    ...failureMarks(scale, data),
  ];
  const range = rangeUpToFailure(data, ...within(scale, mean, factor));
  if (range) panel("curve", `${caption} The break runs off the top; “Failure” shows it whole.`);
  await drawPlot(
    element,
    traces,
    {
      xaxis: { ...scale.axis, uirevision: Math.random() }, // the span is ours to keep, not Plotly's
      yaxis: { title: { text: `${capital(role)} [${unit}]` }, range, autorange: !range },
      shapes: marks,
    },
    { zooms: true },
  );
  return scale;
}

/** A specimen that breaks moves so far that its creep would be a flat line beneath. */
function rangeUpToFailure({ detail, series, view }, times, values) {
  if (detail.test.failed_at == null || view.span || view.lastS) return undefined;
  const before = values.filter(
    (value, index) => value != null && times[index] <= detail.test.failed_at - series.origin,
  );
  const [low, high] = [Math.min(...before), Math.max(...before)];
  const top = high + 0.2 * (high - low);
  return high > low && Math.max(...values) > top ? [low - 0.05 * (high - low), top] : undefined;
}

function stretch(scale, from, to, look) {
  const [x0, x1] = [Math.max(from, scale.from), Math.min(to, scale.to)];
  const place = { x0: scale.at(x0), x1: scale.at(x1), yref: "paper", y0: 0, y1: 1 };
  return x0 <= x1 && { type: "rect", layer: "between", line: { width: 0 }, ...place, ...look };
}

const label = (text, tone, textposition, more) => ({
  text,
  textposition,
  font: { size: 12, color: colour(tone) },
  ...more,
});

function stageMarks(scale, stages, last, widthPx) {
  const length = (x0, x1) => (scale.isLog ? Math.log(x1 / x0) : x1 - x0);
  const share = (mark) => length(mark.x0, mark.x1) / length(scale.at(scale.from), scale.at(scale.to));
  return stages
    .map(({ stage, from_s }, index) => {
      const fillcolor = wash(...(STAGE_WASHES[stage] ?? ["muted", 0]));
      const mark =
        stage !== "failed" && stretch(scale, from_s, stages[index + 1]?.from_s ?? last, { fillcolor });
      const hasRoom = mark && share(mark) * (widthPx - 70) >= LEAST_LABEL_PX;
      return hasRoom ? { ...mark, label: label(capital(stage), "muted", "top center") } : mark;
    })
    .filter(Boolean);
}

function failureMarks(scale, { detail, series }) {
  const moment = (seconds, text, dash) =>
    stretch(scale, seconds, seconds, {
      type: "line",
      layer: "above",
      line: { width: 1.5, dash, color: colour("critical") },
      label: label(text, "critical", "start", {
        textangle: 0,
        xanchor: "right",
        yanchor: "bottom",
        padding: 8,
      }),
    });
  const { failed_at } = detail.test;
  if (failed_at != null) return [moment(failed_at - series.origin, "Failure ", "solid")].filter(Boolean);
  const forecast = nearForecast(detail, series.last_t_s);
  if (!forecast) return [];
  const interval = { y1: 0.012, layer: "above", fillcolor: wash("critical", 0.6) };
  return [
    stretch(scale, forecast.failure_lo_s, forecast.failure_hi_s, interval),
    moment(forecast.failure_s, "Forecast ", "dash"),
  ].filter(Boolean);
}

export async function drawConditions(data) {
  const { test } = data.detail;
  const { load_N, stress_MPa, temperature_degC, humidity_pct } = data.series.quantities;
  const aim = test.specimen.load_N ?? test.held_load_N;
  const tolerance =
    aim && test.setup.load_tolerance && [-1, 1].map((sign) => aim * (1 + sign * test.setup.load_tolerance));
  const conditions = [
    load_N ? ["load", load_N, "Load", "kN", 0.001, tolerance] : ["load", stress_MPa, "Stress", "MPa", 1],
    ["temperature", temperature_degC, "Temperature", "°C", 1, test.setup.temperature_band_degC],
    ["humidity", humidity_pct, "Relative humidity", "%", 1, test.setup.humidity_band_pct],
  ];
  for (const [id, points, name, unit, factor, allowed] of conditions.filter(([, each]) => each)) {
    const limits = allowed ? allowed.map((limit) => limit * factor) : null;
    const element = panel(
      id,
      limits ? `Allowed, and shaded: ${plain(limits[0], "to")} ${plain(limits[1], unit)}.` : "",
    );
    const withMargin = (limit, index) => limit + 0.3 * (limit - limits[1 - index]);
    const scale = scaleOf(element, data);
    const style = { width: 1.5, color: colour("accent") };
    const band = {
      type: "rect",
      layer: "below",
      xref: "paper",
      x0: 0,
      x1: 1,
      line: { width: 0 },
      fillcolor: wash("good", 0.13),
    };
    await draw(
      element,
      [timeLine(scale, name, ...within(scale, points, factor), style, (value) => plain(value, unit))],
      {
        xaxis: scale.axis,
        yaxis: {
          title: { text: `${name} [${unit}]` },
          autorangeoptions: { include: limits?.map(withMargin) },
        },
        shapes: limits ? [{ ...band, y0: limits[0], y1: limits[1] }] : [],
      },
    );
  }
}
