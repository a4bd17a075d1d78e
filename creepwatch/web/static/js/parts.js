// Small pieces that both views use. Each tone has a shape of its own, so colour is never the only signal.

import { h } from "./dom.js";
import { capital, force, reading, when } from "./words.js";

const RING = "M12 2.5a9.5 9.5 0 1 0 0 19a9.5 9.5 0 1 0 0-19";
const ICONS = {
  good: `${RING}M8 12.4l2.8 2.8L16 9.5`,
  info: `${RING}M12 11v5.5M12 7.6v.1`,
  quiet: `${RING}M8 12h8`,
  warning: "M12 3L2 20.5h20zM12 10v4.5M12 17.4v.1",
  critical: "M8 2.5h8l5.5 5.5v8L16 21.5H8L2.5 16V8zM12 7.5V13M12 16.4v.1",
};
const STAGES = {
  primary: ["Primary creep", "info"],
  secondary: ["Secondary creep", "info"],
  tertiary: ["Tertiary creep", "critical"],
  holding: ["Under load", "info"],
  unloaded: ["Recovery", "info"],
  failed: ["Failed", "critical"],
  stopped: ["Stopped", "quiet"],
};

export const icon = (tone) =>
  h("svg.icon", { viewBox: "0 0 24 24", "aria-hidden": "true" }, h("path", { d: ICONS[tone] }));
export const state = (tone, text) => h(`span.state.tone-${tone}`, null, icon(tone), text);
export const trouble = (tone, text) => h(`p.state.trouble.tone-${tone}`, null, icon(tone), text);
export const tag = (tone, text) => h(`span.tag.tone-${tone}`, null, text);

/** The daemon's messages put a command between backticks. */
export const withCode = (text) =>
  text.split(/`(.*?)`/).map((part, index) => (index % 2 ? h("code", null, part) : part));

/** A failure is an alarm only while the test is on its rig. Afterwards it is a result. */
export function stageTag(stateName, stage, isCurrent) {
  const key = (stateName === "holding" && stage) || stateName;
  const [text, tone] = STAGES[key] ?? [capital(key), "info"];
  return tag(isCurrent ? tone : "quiet", text);
}

export const verdict = (tone, headline, ...lines) => [
  icon(tone),
  h(
    "div",
    null,
    h("strong", null, headline),
    lines.flat().map((line) => line && h("p", null, line)),
  ),
];

/** Rows of [label, value, remark]. Rows that are null or false are left out. */
export const list = (kind, rows) =>
  h(
    `dl.${kind}`,
    null,
    rows
      .filter(Boolean)
      .map(([label, value, remark]) =>
        h("div", null, h("dt", null, label), h("dd", null, value, remark && h("small", null, remark))),
      ),
  );

/** A rig's present readings, as rows for `list`. A sensor that gives no number shows a dash. */
export function readings(rig) {
  const has = (...roles) => rig.channels.some((channel) => roles.includes(channel.role));
  return [
    has("displacement")
      ? ["Displacement", reading("displacement", rig.displacement_mm)]
      : ["Strain", reading("strain", rig.strain)],
    has("force", "pressure") && ["Load", force(rig.load_N)],
    has("temperature") && ["Temperature", reading("temperature", rig.temperature_degC)],
    has("humidity") && ["Humidity", reading("humidity", rig.humidity_pct)],
  ];
}

export function logList(events, { withRig = false } = {}) {
  if (!events.length) return h("p.muted", null, "Nothing has happened yet.");
  return h(
    "ol.log",
    null,
    events.map((event) =>
      h(
        "li",
        null,
        h("time", null, when(event.time, "second")),
        h(
          "p",
          null,
          withRig && event.rig && h("b", null, `${event.rig} `),
          event.kind === "alert" ? `Alert: ${event.text}` : event.text,
          event.who && h("small", null, ` · ${event.who}`),
        ),
      ),
    ),
  );
}

export const moreButton = (text, onclick) => h("div.more", null, h("button", { onclick }, text));
