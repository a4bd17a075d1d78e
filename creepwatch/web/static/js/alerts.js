// The open alerts, and acknowledging or silencing one.

import { post } from "./api.js";
import { openDialog } from "./dialog.js";
import { h } from "./dom.js";
import { icon, withCode } from "./parts.js";
import { openSilence } from "./silences.js";
import { FAILURE_WARNINGS } from "./verdicts.js";
import { capital, when } from "./words.js";

const summary = (alert) => (alert.rig ? `${alert.rig}: ${alert.headline}` : capital(alert.headline));

export const alertList = (alerts) => alerts.length > 0 && h("ul.card.flush", null, alerts.map(alertRow));

function alertRow(alert) {
  const link = alert.test_id && `/tests/${alert.test_id}`;
  const maySilence = !alert.silenced && !FAILURE_WARNINGS.includes(alert.kind);
  const notes = [
    `${capital(alert.severity)}, since ${when(alert.raised_at)}`,
    alert.silenced && "silenced",
    alert.acknowledged_by && `acknowledged by ${alert.acknowledged_by}`,
  ];
  return h(
    `li.alert.tone-${alert.severity}`,
    { "data-key": alert.id },
    h(
      "div",
      null,
      h(
        "h3",
        null,
        icon(alert.severity),
        link && link !== location.pathname ? h("a", { href: link }, summary(alert)) : summary(alert),
        h("small", null, notes.filter(Boolean).join(" · ")),
      ),
      !alert.acknowledged_by && h("p.muted", null, withCode(alert.text)),
    ),
    h(
      "span.buttons",
      null,
      maySilence && h("button", { "data-key": "silence", onclick: () => openSilence(alert) }, "Silence"),
      !alert.acknowledged_by && h("button", { onclick: () => acknowledge(alert) }, "Acknowledge"),
    ),
  );
}

const acknowledge = (alert) =>
  openDialog({
    title: `Acknowledge “${summary(alert)}”?`,
    text: "You take it on: nobody is reminded of this alert, and it is not escalated.",
    confirm: "Acknowledge",
    submit: (values) => post(`/alerts/${encodeURIComponent(alert.id)}/acknowledge`, values),
  });
