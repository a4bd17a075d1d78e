// The rate, the forecast's history, and the specimen among the earlier failures.

import {
  band,
  colour,
  draw,
  extent,
  literal,
  logRateAxis,
  logTimeAxis,
  panel,
  timeLine,
  timeScale,
} from "./plot.js";
import { duration, rate } from "./words.js";

const CREEPING = ["primary", "secondary", "tertiary"];
const TICKS_UPWARDS = 7;

const widened = ([from, to], factor) => [from / factor, to * factor];
const whileCreeping = (history, key) =>
  history[key].map((value, index) => (value > 0 && CREEPING.includes(history.stage[index]) ? value : null));
const lifeOf = ({ test, under_load_s }) => (test.failed_at == null ? null : under_load_s);

export function drawRate({ history }) {
  const rates = whileCreeping(history, "rate_per_s");
  const times = history.t_s.filter((_, index) => rates[index]);
  if (times.length < 2) return panel("rate", "The rate shows once creep stands out from the noise.", false);
  const element = panel("rate", "Falling in primary creep, level in secondary, rising in tertiary.");
  const scale = timeScale(element, "Time under load", widened(extent(times), 1.1), true);
  const lowest = history.min_rate_per_s.findLast((value) => value > 0);
  const level = { width: 1.5, dash: "dash", color: colour("muted") };
  return draw(
    element,
    [
      timeLine(scale, "Rate", history.t_s, rates, { color: colour("accent") }, rate),
      lowest &&
        timeLine(scale, `Lowest so far, ${rate(lowest)}`, [scale.from, scale.to], [lowest, lowest], level),
    ],
    { xaxis: scale.axis, yaxis: logRateAxis("Strain rate [1/s]", extent(rates, lowest)) },
  );
}

export function drawForecast({ detail, history, view }) {
  const only = (key, isFirm) =>
    whileCreeping(history, key).map((value, index) => (!history.not_before[index] === isFirm ? value : null));
  const [best, low, high] = ["failure_s", "failure_lo_s", "failure_hi_s"].map((key) => only(key, true));
  const notBefore = only("failure_lo_s", false);
  const monkmanGrant = whileCreeping(history, "mg_failure_s");
  const times = history.t_s.filter(
    (seconds, index) => seconds > 0 && (best[index] || notBefore[index] || monkmanGrant[index]),
  );
  if (times.length < 2) return null;

  const element = panel("forecast", "The life that was forecast at each moment of the test.");
  const life = lifeOf(detail);
  const last = life ?? times.at(-1);
  const scale = timeScale(element, "Time under load", [view.isLog ? times[0] : 0, last], view.isLog);
  const line = (name, values, style) => timeLine(scale, name, history.t_s, values, style, duration);
  // The first moments' forecasts are far out, and on a linear axis too brief to be seen.
  const seen = (values) =>
    values.filter((_, index) => view.isLog || history.t_s[index] >= 0.05 * times.at(-1));
  const lives = widened(extent(...[best, low, high, notBefore, monkmanGrant].map(seen), life), 1.3);
  return draw(
    element,
    [
      line("Forecast", best, { color: colour("accent") }),
      band("90 % interval", history.t_s.map(scale.at), low, high),
      line("Not before", notBefore, { width: 1.5, dash: "dash", color: colour("accent") }),
      line("Monkman-Grant", monkmanGrant, { width: 1.5, dash: "dot", color: colour("third") }),
      life &&
        timeLine(scale, "Actual life", [scale.from, scale.to], [life, life], {
          width: 1.5,
          color: colour("critical"),
        }),
    ],
    { xaxis: scale.axis, yaxis: logTimeAxis("Life", lives, TICKS_UPWARDS) },
  );
}

export function drawMonkmanGrant({ detail, history, model }) {
  if (!model) return null;
  const source = `${model.failures.length} ${model.simulated ? "simulated " : ""}failures of ${model.name}`;
  const life = lifeOf(detail);
  const element = panel(
    "monkman-grant",
    `Monkman-Grant, from ${source}. This specimen climbs towards the line as it ages.`,
  );
  const [lowest, present] = ["min_rate_per_s", "rate_per_s"].map((key) => whileCreeping(history, key));
  const path = history.t_s
    .map((seconds, index) => [lowest[index] ?? present[index], seconds])
    .filter(([x, y]) => x && y > 0);
  const here = path.length > 0 && [path.at(-1)[0], detail.under_load_s];
  const point = (name, x, y, marker, words) => ({
    name,
    x,
    y,
    mode: "markers",
    marker,
    hoverinfo: "text",
    hovertext: words,
  });
  const [rates, lives] = ["min_rate_per_s", "life_s"].map((key) =>
    model.failures.map((failure) => failure[key]),
  );
  const own = { size: 12, symbol: life ? "x" : "diamond", color: colour(life ? "critical" : "warning") };
  return draw(
    element,
    [
      { ...band("90 % interval", model.rate_per_s, model.life_lo_s, model.life_hi_s), showlegend: false },
      {
        x: model.rate_per_s,
        y: model.life_s,
        mode: "lines",
        line: { width: 1.5, color: colour("accent") },
        name: "Fit, 90 % band",
        hoverinfo: "skip",
      },
      point(
        "Earlier failures",
        rates,
        lives,
        { size: 7, color: colour("muted") },
        model.failures.map(
          (each) => `${literal(each.name)}: ${duration(each.life_s)} at ${rate(each.min_rate_per_s)}`,
        ),
      ),
      {
        x: path.map(([x]) => x),
        y: path.map(([, y]) => y),
        mode: "lines",
        line: { width: 1.5, color: own.color },
        showlegend: false,
        hoverinfo: "skip",
      },
      here && point("This specimen", [here[0]], [here[1]], own, [`${duration(here[1])} at ${rate(here[0])}`]),
    ],
    {
      xaxis: logRateAxis("Lowest strain rate [1/s]", extent(model.rate_per_s, here[0])),
      yaxis: logTimeAxis("Life", widened(extent(model.life_s, lives, here[1]), 3), TICKS_UPWARDS),
    },
  );
}
