// The page at /tests/{id}: fetches what has changed, and draws the main curve before anything else.

import { rigButtons } from "./actions.js";
import { alertList } from "./alerts.js";
import { get } from "./api.js";
import { drawConditions, drawCurve } from "./curve.js";
import { byId, h, render } from "./dom.js";
import { drawForecast, drawMonkmanGrant, drawRate } from "./life-plots.js";
import { actionsTaken, every, follow, live, refresher } from "./live.js";
import { drawMaterial } from "./material.js";
import { logList, moreButton } from "./parts.js";
import { loadPlotly } from "./plot.js";
import { drawPreview } from "./preview.js";
import { about, facts, summary } from "./test-facts.js";

const FIRST_EVENTS = 15;
const AROUND_FAILURE_S = 30;
const RECENT = [
  ["Week", 604800],
  ["Day", 86400],
  ["Hour", 3600],
  ["Minute", 60],
];

const id = Number(location.pathname.split("/")[2]);
const path = `/tests/${id}`;
// At most one of `span` (a zoom, from and to) and `lastS` (the latest seconds) is set.
const view = { isLog: false, span: null, lastS: null };
const data = { view, detail: null, series: null, history: null, model: null, material: null, events: null };
let showsAllEvents = false;
let scale = null;
let looks = 0; // counts changes of size and theme
let curvesDrawn = 0;

const lastRig = () => live.status?.rigs.find((rig) => rig.test?.id === id);
const runningRig = () => (lastRig()?.running ? lastRig() : null);
const progress = () => lastRig()?.test ?? {};
const nextFrame = () => new Promise((resolve) => setTimeout(resolve));
// A tab in the background is never painted.
const painted = () => (document.hidden ? null : new Promise(requestAnimationFrame).then(nextFrame));

function seriesQuery() {
  const [from_s, to_s] = view.span ?? (view.lastS ? [data.series.last_t_s - view.lastS] : []);
  const limits = Object.entries({ from_s, to_s }).filter(([, value]) => value != null);
  return limits.length ? `?${new URLSearchParams(limits)}` : "";
}

const fetchSeries = () => get(`${path}/series${seriesQuery()}`);

function fetchCurve() {
  const { state, forecast } = progress();
  const hasHistory =
    forecast && forecast.t_s === data.history?.t_s.at(-1) && state === data.detail.test.state;
  return Promise.all([get(path), fetchSeries(), hasHistory ? data.history : get(`${path}/history`)]);
}

// Asked for at once, without waiting for the first status.
let firstCurve = fetchCurve();

const refreshCurve = refresher(async () => {
  const { records, forecast } = progress();
  const fetching = firstCurve ?? fetchCurve();
  firstCurve = null;
  [data.detail, data.series, data.history] = await fetching;
  showWords();
  if (!curvesDrawn && !view.isLog) {
    await drawCurve(data, drawPreview);
    await painted();
    performance.mark("curve drawn");
  }
  await loadPlotly();
  scale = await drawCurve(data);
  if (scale) listenForZoom();
  if (!curvesDrawn++) performance.mark("curve interactive");
  await nextFrame();
  refreshPanels(curvesDrawn);
  // The status runs a moment ahead of the store.
  return data.series.records >= (records ?? 0) && (data.history.t_s.at(-1) ?? 0) >= (forecast?.t_s ?? 0);
});

const refreshPanels = refresher(async () => {
  data.model = await get(`${path}/monkman-grant`);
  for (const drawPanel of [drawRate, drawForecast, drawMonkmanGrant, drawConditions]) {
    await drawPanel(data);
    await nextFrame();
  }
  // A fit takes a while, and changes little until the test has grown by a tenth.
  const { test, under_load_s } = data.detail;
  if (under_load_s) refreshMaterial(test.state, Math.round(10 * Math.log(under_load_s + 60)));
  redrawMaterial(looks);
});

const refreshMaterial = refresher(async () => {
  data.material = await get(`${path}/material`);
  await drawMaterial(data);
});

const redrawMaterial = refresher(() => drawMaterial(data));

const refreshLog = refresher(async () => {
  data.events = (await get(`${path}/events`)).reverse();
  showWords();
});

function refresh() {
  const { state, records, forecast } = progress();
  refreshCurve(view, looks, state, records, forecast?.t_s);
  refreshLog(actionsTaken, state, every(runningRig() ? 2 : 10));
}

function showWords() {
  const { status } = live;
  const { detail, events } = data;
  if (!detail) return;
  const rig = runningRig();
  const concerns = (alert) => alert.test_id === id || (rig && alert.rig === rig.name);
  render(byId("about"), about(detail, rig));
  render(byId("actions"), lastRig() && rigButtons(lastRig(), { onlyTest: true }));
  render(byId("summary"), summary(detail, rig, status));
  render(byId("alerts"), alertList(status.alerts.filter(concerns)));
  render(byId("facts"), facts(detail, rig));
  render(byId("view"), viewChoices());
  if (!events) return;
  const shown = showsAllEvents ? events : events.slice(0, FIRST_EVENTS);
  render(
    byId("log"),
    logList(shown),
    shown.length < events.length &&
      moreButton(`Show all ${events.length}`, () => ((showsAllEvents = true), showWords())),
  );
}

function viewChoices() {
  const choice = (text, isChosen, change) =>
    h("button", { "data-key": text, "aria-pressed": String(isChosen), onclick: () => look(change) }, text);
  const { origin, last_t_s } = data.series;
  const { failed_at } = data.detail.test;
  const stretches = RECENT.filter(([, seconds]) => seconds < last_t_s).map(([text, lastS]) =>
    choice(text, view.lastS === lastS, { span: null, lastS }),
  );
  if (failed_at != null) {
    const lead = Math.min(AROUND_FAILURE_S, 0.2 * (failed_at - origin));
    const span = [
      failed_at - origin - lead,
      Math.min(last_t_s, failed_at - origin + AROUND_FAILURE_S) + 0.03 * lead,
    ];
    stretches.push(choice("Failure", view.span?.[0] === span[0], { span, lastS: null }));
  }
  return [
    h(
      "div.choices",
      { role: "group", "aria-label": "Scale of time" },
      choice("Linear", !view.isLog, { isLog: false }),
      choice("Log", view.isLog, { isLog: true }),
    ),
    (stretches.length > 0 || view.span) &&
      h(
        "div.choices",
        { role: "group", "aria-label": "All of the test, or its last stretch" },
        choice("All", !view.span && !view.lastS, { span: null, lastS: null }),
        stretches,
      ),
  ];
}

function look(change) {
  Object.assign(view, change);
  showWords();
  refresh();
}

function listenForZoom() {
  const element = byId("curve").querySelector(".plot");
  element.removeAllListeners("plotly_relayout");
  element.removeAllListeners("plotly_doubleclick");
  element.on("plotly_doubleclick", () => look({ span: null, lastS: null }));
  element.on("plotly_relayout", (change) => {
    const ends = [change["xaxis.range[0]"], change["xaxis.range[1]"]];
    if (ends[0] != null)
      look({
        span: ends.map((end) => (scale.isLog ? 10 ** end : scale.zero + end * scale.size)),
        lastS: null,
      });
  });
}

let width = innerWidth;
addEventListener("resize", () => {
  // A phone's height changes with every scroll.
  if (width !== innerWidth) looks++;
  width = innerWidth;
});
matchMedia("(prefers-color-scheme: dark)").onchange = () => looks++;

follow(() => {
  showWords();
  refresh();
});
