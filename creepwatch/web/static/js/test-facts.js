// The words and figures of a test's view. `rig` is its rig's status while the test is running, or else null.

import { h } from "./dom.js";
import { list, readings, stageTag, state, tag, trouble, verdict, withCode } from "./parts.js";
import { danger, noReading } from "./verdicts.js";
import { capital, duration, fixed, force, plain, rate, reading, when } from "./words.js";

export function about({ test }, rig) {
  return [
    stageTag(rig?.test.state ?? test.state, rig?.test.stage, Boolean(rig)),
    test.setup.simulated && tag("warning", "Simulated data"),
    h("span", null, [test.rig, test.specimen.material].filter(Boolean).join(" · ")),
  ];
}

export function summary(detail, rig, status) {
  const { test } = detail;
  const forecast = rig ? rig.test.forecast : detail.forecast;
  const underLoad = rig ? rig.test.under_load_s : detail.under_load_s;
  const isHolding = rig?.test.state === "holding";
  const tone = rig ? (danger(rig, status.alerts) ? "critical" : "info") : "quiet";
  const lines = [
    isHolding && expected(rig.test, detail.basis, status.time),
    test.failed_at && `It failed on ${when(test.failed_at, "second")}.`,
    isHolding && forecast?.cautions?.length > 0 && h("span", null, withCode(forecast.cautions.join(" "))),
  ];
  return h(
    `div.card.summary${rig?.stale ? ".stale" : ""}`,
    null,
    h(
      `div.verdict.tone-${tone}`,
      null,
      verdict(tone, capital(rig ? rig.test.outlook : detail.outlook), [
        rig?.stale && trouble("critical", `${capital(noReading(rig))}. All this rests on older records.`),
        ...lines,
      ]),
    ),
    list("figures", [
      ["Under load", underLoad == null ? "–" : duration(underLoad, 3)],
      ...(rig ? readings(rig) : []),
      isHolding && ["Creep rate", rate(forecast?.rate_per_s)],
      forecast?.min_rate_per_s != null && ["Lowest rate", rate(forecast.min_rate_per_s)],
      forecast?.onset_s != null && ["Tertiary onset", duration(forecast.onset_s, 3)],
      !rig && test.ended_at && ["Recording ended", when(test.ended_at)],
    ]),
  );
}

function expected(test, basis, now) {
  if (test.time_left_s == null) return null;
  const grounds = basis ? `Based on ${basis}.` : "";
  if (test.not_before || !test.time_left_s) return grounds;
  const form = test.time_left_s < 600 ? "second" : test.time_left_s < 5 * 86400 ? "minute" : "date";
  return `That is around ${when(now + test.time_left_s, form)}; the bounds are a 90 % interval. ${grounds}`;
}

export function facts({ test, stress_MPa, load_level }, rig) {
  const { specimen } = test;
  const row = (label, value, say) => value != null && [label, say(value)];
  const inUnit = (unit) => (value) => plain(value, unit);
  const moment = (time) => when(time, "full");
  return [
    list("facts", [
      row("Material", specimen.material, String),
      row("Embedment", specimen.embedment_mm, inUnit("mm")),
      row("Diameter", specimen.diameter_mm, inUnit("mm")),
      row("Gauge length", specimen.gauge_length_mm, inUnit("mm")),
      row("Cross-section", specimen.area_mm2, inUnit("mm²")),
      row("Sustained load", specimen.load_N ?? test.held_load_N, force),
      row("Stress", stress_MPa, inUnit("MPa")),
      row(
        "Load level",
        load_level,
        (level) => `${fixed(100 * level, 0, "%")} of ${force(specimen.reference_capacity_N)}`,
      ),
      row("Weight", specimen.weight_kg, inUnit("kg")),
      row("Initial strain", test.initial_strain, (strain) => reading("strain", strain)),
      row("Residual capacity", test.residual_capacity_N, force),
      row("Cast", specimen.cast_at, moment),
      row("Armed", test.armed_at, moment),
      row("Time zero", test.time_zero, moment),
      row("Unloaded", test.unloaded_at, moment),
    ]),
    test.setup.sensors.length > 0 && [
      h("h3", null, rig ? "Sensors now" : "Sensors"),
      list("facts", rig ? rig.channels.map(presentRow) : test.setup.sensors.map(pastRow)),
    ],
  ];
}

const pastRow = (sensor) => [sensor.name, `${capital(sensor.role)}, on ${sensor.instrument}`];

const presentRow = (channel) => [
  channel.name,
  channel.quality === "good"
    ? h("span.live", null, reading(channel.role, channel.value))
    : state("warning", capital(channel.quality)),
  channel.calibrated_at && `Calibrated on ${when(channel.calibrated_at, "date")}`,
];
