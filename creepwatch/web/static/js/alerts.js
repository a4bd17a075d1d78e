// The open alerts, and acknowledging one.

import { post } from "./api.js";
import { openDialog } from "./dialog.js";
import { h } from "./dom.js";
import { icon } from "./parts.js";
import { capital, when } from "./words.js";

const summary = (alert) => (alert.rig ? `${alert.rig}: ${alert.headline}` : capital(alert.headline));

export const alertList = (alerts) => alerts.length > 0 && h("ul.card.flush", null, alerts.map(alertRow));

function alertRow(alert) {
  const link = alert.test_id && `/tests/${alert.test_id}`;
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
      !alert.acknowledged_by && h("p.muted", null, alert.text),
    ),
    !alert.acknowledged_by && h("button", { onclick: () => acknowledge(alert) }, "Acknowledge"),
  );
}

const acknowledge = (alert) =>
  openDialog({
    title: `Acknowledge “${summary(alert)}”?`,
    text: "You take it on: nobody is reminded of this alert, and it is not escalated.",
    confirm: "Acknowledge",
    submit: (values) => post(`/alerts/${encodeURIComponent(alert.id)}/acknowledge`, values),
  });
