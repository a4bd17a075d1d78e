// The two questions that the overview answers: is anything about to fail, and is everything being recorded?

import { capital, count, duration } from "./words.js";

export const FAILURE_WARNINGS = ["possible_failure", "failed", "failure_soon", "tertiary_onset"];

const names = (rigs) => rigs.map((rig) => rig.name).join(", ");

export const noReading = (rig) =>
  rig.reading_age_s == null ? "no reading yet" : `no reading for ${duration(Math.round(rig.reading_age_s))}`;

export const badChannels = (rig) => rig.channels.filter((channel) => channel.quality !== "good");

/** The gravest thing known of a rig's specimen, as the kind of its warning, or nothing. */
export function danger(rig, alerts) {
  const open = alerts.filter((alert) => alert.rig === rig.name).map((alert) => alert.kind);
  if (rig.running && rig.test.stage === "tertiary") open.push("tertiary_onset");
  if (rig.running && rig.test.state === "failed") open.push("failed");
  return FAILURE_WARNINGS.find((kind) => open.includes(kind));
}

/** Each verdict is [tone, headline, lines]. */
export function failureVerdict({ rigs, alerts }) {
  const endangered = rigs.filter((rig) => rig.test && danger(rig, alerts));
  const outlook = (rig) => `${rig.name}: ${rig.test.outlook}`;
  if (endangered.length === 1) {
    const [rig] = endangered;
    const says = {
      possible_failure: "may have failed",
      failed: "has failed",
      failure_soon: "is about to fail",
      tertiary_onset: "is heading for failure",
    };
    return [
      "critical",
      `${rig.name} ${says[danger(rig, alerts)]}`,
      [`${rig.test.name}: ${rig.test.outlook}`],
    ];
  }
  if (endangered.length) {
    return ["critical", `${endangered.length} specimens are failing or have failed`, endangered.map(outlook)];
  }
  const loaded = rigs.filter((rig) => rig.running && ["loading", "holding"].includes(rig.test.state));
  if (!loaded.length) return ["quiet", "No specimen is under load", []];
  const isUnanalysed = (rig) =>
    alerts.some((alert) => alert.kind === "software_fault" && alert.rig === rig.name);
  const unseen = loaded.filter((rig) => rig.stale || isUnanalysed(rig));
  if (unseen.length) {
    return [
      "warning",
      `Cannot tell for ${names(unseen)}`,
      ["While readings are missing or not analysed, a failure goes unseen."],
    ];
  }
  const [next] = loaded
    .filter(({ test }) => test.time_left_s != null && !test.not_before)
    .sort((one, other) => one.test.time_left_s - other.test.time_left_s);
  const line = next
    ? `Next is ${outlook(next)}`
    : `${count(loaded.length, "specimen")} under load, none accelerating`;
  return ["good", "No failure warning", [line]];
}

export function recordingVerdict({ rigs, health }) {
  const running = rigs.filter((rig) => rig.running);
  const stale = running.filter((rig) => rig.stale);
  const faults = running
    .filter((rig) => !rig.stale)
    .flatMap((rig) => badChannels(rig).map((channel) => `${rig.name}: ${channel.name}, ${channel.quality}`));
  const lines = [
    health.store_error && capital(health.store_error),
    ...stale.map((rig) => `${rig.name}: ${noReading(rig)}`),
    ...faults,
    health.records_lost > 0 && `${count(health.records_lost, "record")} lost since the last start`,
    health.mail_error && "Mail cannot be sent, and waits in the outbox",
    health.mirror_error && "InfluxDB cannot be written, and will catch up",
    health.clock_uncertain && "The computer's clock is in doubt",
  ].filter(Boolean);
  if (health.store_error) return ["critical", "Records cannot be stored", lines];
  if (stale.length) {
    const which = stale.length === 1 ? `${stale[0].name} is` : `${stale.length} tests are`;
    return ["critical", `${which} not being recorded`, lines];
  }
  if (faults.length) return ["warning", `Recording, without ${count(faults.length, "sensor")}`, lines];
  if (!running.length) return [lines.length ? "warning" : "quiet", "No test is running", lines];
  if (lines.length) return ["warning", "Recording, but something needs a look", lines];
  const oldest = Math.max(...running.map((rig) => rig.reading_age_s));
  const age = `no reading older than ${duration(Math.max(1, Math.ceil(oldest)))}`;
  return ["good", "Everything is being recorded", [`${count(running.length, "test")} running, ${age}`]];
}
