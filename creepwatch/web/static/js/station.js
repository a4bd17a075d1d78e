// The station's instruments and health, on the overview.

import { list, state } from "./parts.js";
import { silenceRow } from "./silences.js";
import { bytes, count, when } from "./words.js";

export function stationFacts({ instruments, health, silences }) {
  return list("facts", [
    ...instruments.map((each) => [
      each.name,
      each.connected ? state("good", "Answering") : state("warning", "Not answering"),
      each.last_error ??
        [each.identity ?? each.driver, each.errors && `${count(each.errors, "error")} since the start`]
          .filter(Boolean)
          .join(" · "),
    ]),
    [
      "Store",
      health.store_error ? state("critical", "Failing") : state("good", "Writing"),
      health.store_error ?? (health.disk_free_bytes != null && `${bytes(health.disk_free_bytes)} free`),
    ],
    ["Mail", queue(health.mail_error, health.outbox, "Nothing waiting"), health.mail_error],
    [
      "InfluxDB",
      health.mirror_backlog == null
        ? state("quiet", "Not used")
        : queue(health.mirror_error, health.mirror_backlog, "Up to date"),
      health.mirror_error,
    ],
    ["Last backup", health.last_backup_at ? when(health.last_backup_at) : state("quiet", "None")],
    ...silences.map(silenceRow),
  ]);
}

function queue(error, waiting, allDone) {
  const backlog = `${waiting.toLocaleString("en")} waiting`;
  if (error) return state("warning", `Failing, ${backlog}`);
  return state("good", waiting ? backlog : allDone);
}
