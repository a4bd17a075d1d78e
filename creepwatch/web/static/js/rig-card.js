// One rig on the overview.

import { rigButtons } from "./actions.js";
import { get } from "./api.js";
import { h } from "./dom.js";
import { refresher } from "./live.js";
import { list, readings, stageTag, tag, trouble } from "./parts.js";
import { badChannels, danger, noReading } from "./verdicts.js";
import { capital, duration } from "./words.js";

const sketches = new Map();

export function rigCard(rig, alerts) {
  const { test } = rig;
  const isInDanger = Boolean(test && danger(rig, alerts));
  const isCurrent = rig.running || isInDanger;
  const tone = isInDanger ? "critical" : (rig.severity ?? "quiet");
  const link = test && h("a", { href: `/tests/${test.id}` }, test.name);
  const sensorTone = rig.running ? "warning" : "quiet";
  return h(
    `article.card.rig.tone-${tone}${rig.stale ? ".stale" : ""}`,
    { "data-key": rig.name, "aria-label": rig.name },
    h(
      "header",
      null,
      h(
        "div",
        null,
        h("h3", null, rig.name),
        isCurrent
          ? link
          : h("span.muted", null, test ? ["Last: ", link, `, ${test.outlook}`] : "No test yet"),
      ),
      isCurrent ? stageTag(test.state, test.stage, true) : tag("quiet", "Free"),
    ),
    isCurrent && h("p.outlook", null, capital(test.outlook)),
    rig.stale
      ? trouble(rig.running ? "critical" : "quiet", capital(noReading(rig)))
      : badChannels(rig).map((channel) => trouble(sensorTone, `${channel.name}: ${channel.quality}`)),
    isCurrent &&
      test.time_zero != null &&
      h("a", { href: link.href, tabindex: -1, "aria-hidden": "true" }, sketch(rig)),
    list("figures", [
      isCurrent && test.under_load_s != null && ["Under load", duration(test.under_load_s)],
      ...readings(rig),
    ]),
    h("div.buttons", null, rigButtons(rig)),
  );
}

/** The curve's shape. It is fetched anew when the test has grown by a hundredth. */
function sketch({ name, test }) {
  if (sketches.get(name)?.id !== test.id) {
    const made = { id: test.id, points: "" };
    made.refresh = refresher(async () => {
      made.points = outline(await get(`/tests/${test.id}/sketch`));
    });
    sketches.set(name, made);
  }
  const { points, refresh } = sketches.get(name);
  refresh(test.stage, test.records == null, Math.round(100 * Math.log(test.under_load_s + 1)));
  return h(
    "svg.sketch",
    { viewBox: "0 0 100 100", preserveAspectRatio: "none" },
    points && [h("polygon", { points: `0,100 ${points} 100,100` }), h("polyline", { points })],
  );
}

function outline({ values }) {
  const low = Math.min(...values);
  const span = Math.max(...values) - low || 1;
  const point = (value, index) => [(100 * index) / (values.length - 1), 100 - (100 * (value - low)) / span];
  return values.map((value, index) => point(value, index).map((each) => each.toFixed(1))).join(" ");
}
