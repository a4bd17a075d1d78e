// Holding back mail for a time, and ending that early.

import { post, remove } from "./api.js";
import { amount, field, input, openDialog } from "./dialog.js";
import { h } from "./dom.js";
import { live } from "./live.js";
import { capital, when } from "./words.js";

const UNITS = { min: "minutes", h: "hours", days: "days" };

const scope = ({ kinds, rig }) =>
  (kinds.join(", ").replaceAll("_", " ") || "all but failure warnings") + (rig ? ` on ${rig}` : "");

const select = (name, options, chosen) =>
  h(
    "select",
    { name },
    options.map(([value, text]) => h("option", { value, selected: value === chosen }, text)),
  );

/** Of this alert's kind on its rig. Without an alert, of all kinds, on the rig that the operator chooses. */
export function openSilence(alert) {
  const kinds = alert ? [alert.kind] : [];
  const rigs = live.status.rigs.map(({ name }) => [name, name]).sort();
  openDialog({
    title: alert ? `Silence “${scope({ kinds, rig: alert.rig })}”?` : "Silence mail?",
    text: "Failure warnings still go out. What is still open at the end is mailed then.",
    fields: [
      !alert && field("Rig", select("rig", [["", "All, and the station itself"], ...rigs])),
      h(
        "div.pairs",
        null,
        field("For", amount("length", { required: true, value: 2 })),
        field("Unit", select("unit", Object.entries(UNITS), "h")),
      ),
      field("Reason", input("reason", { maxlength: 500 })),
    ],
    confirm: "Silence",
    submit: ({ who, rig, length, unit, reason }) => {
      const duration = `${length} ${unit}`;
      return post("/silences", { who, kinds, rig: alert?.rig || rig || null, duration, reason });
    },
  });
}

/** A row for `list`. */
export const silenceRow = (silence) => [
  "Silenced",
  capital(scope(silence)),
  [
    h("p", null, [`Until ${when(silence.until)}`, silence.who, silence.reason].filter(Boolean).join(" · ")),
    h("button", { "data-key": silence.id, onclick: () => end(silence) }, "End the silence"),
  ],
];

const end = (silence) =>
  openDialog({
    title: `End the silence of ${scope(silence)}?`,
    text: "The alerts that it has held back are mailed now, if they are still open.",
    confirm: "End the silence",
    submit: (values) => remove(`/silences/${encodeURIComponent(silence.id)}`, values),
  });
