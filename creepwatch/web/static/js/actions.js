// What an operator can do to a rig, by the state of its test.

import { Refusal, post } from "./api.js";
import { arm } from "./arm.js";
import { amount, check, field, openDialog } from "./dialog.js";
import { h } from "./dom.js";
import { live } from "./live.js";

// As in creepwatch/station/run.py.
const TIME_ZERO_OPEN_S = 3600;

/** With `onlyTest`, just what concerns the rig's present or last test. */
export function rigButtons(rig, { onlyTest = false } = {}) {
  const state = rig.running ? rig.test.state : "free";
  const offered = [
    [!onlyTest && ["free", "failed"].includes(state), "Arm a test", arm],
    [state === "armed" || (!onlyTest && state === "free"), "Zero", zero],
    [["armed", "loading"].includes(state), "Mark as loaded", loaded],
    [state === "holding" && rig.test.under_load_s < TIME_ZERO_OPEN_S, "Move time zero", moveTimeZero],
    [rig.test, "Add a note", note],
    [state === "holding", "Unload", unload],
    [state !== "free", "Stop", stop],
  ];
  return offered.map(
    ([isOffered, label, open]) =>
      isOffered && h("button", { "data-key": label, onclick: () => open(rig) }, label),
  );
}

/** A dialog may have stood open for days, and must not then act on the rig's next test. */
function act(rig, action, body) {
  const present = live.status.rigs.find((each) => each.name === rig.name);
  if (present?.test?.id !== rig.test?.id) {
    throw new Refusal(409, `${rig.name} has another test now. Close this and look again.`);
  }
  return post(`/rigs/${encodeURIComponent(rig.name)}/${action}`, body);
}

const named = (rig) => `“${rig.test.name}” on ${rig.name}`;

const zero = (rig) =>
  openDialog({
    title: `Zero the sensors of ${rig.name}?`,
    text: "The deformation sensors' present readings become their zero. There must be no load on.",
    fields: check("force", "Zero even under load"),
    confirm: "Zero",
    submit: ({ who, force }) => act(rig, "zero", { who, force: Boolean(force) }),
  });

const loaded = (rig) =>
  openDialog({
    title: `Mark ${named(rig)} as loaded?`,
    text: "Time zero is set to now. Use this where the full load is on and was not recognised.",
    confirm: "Set time zero",
    isFinal: true,
    submit: (values) => act(rig, "loaded", values),
  });

const moveTimeZero = (rig) =>
  openDialog({
    title: `Move time zero of ${named(rig)} to now?`,
    text: "Use this where a pause in loading was taken for the full load. The analysis starts over.",
    confirm: "Move time zero",
    isFinal: true,
    submit: (values) => act(rig, "loaded", values),
  });

const note = (rig) =>
  openDialog({
    title: `Add a note to ${named(rig)}`,
    fields: field("Note", h("textarea", { name: "text", rows: 4, required: true, maxlength: 10000 })),
    confirm: "Add the note",
    submit: (values) => act(rig, "notes", values),
  });

const unload = (rig) =>
  openDialog({
    title: `Unload ${named(rig)}?`,
    text: "Confirm this first, and then take the load off. Failure warnings end, and recovery is recorded.",
    confirm: "Mark as unloaded",
    isFinal: true,
    submit: (values) => act(rig, "unload", values),
  });

const stop = (rig) =>
  openDialog({
    title: `Stop ${named(rig)}?`,
    text: "Recording and warnings end, and the rig is free. The records are kept.",
    fields: [
      rig.test.state === "holding" && check("failed", "The specimen has failed, and that was not recognised"),
      field("Residual capacity in kN, if it was measured", amount("residual")),
    ],
    confirm: "Stop the test",
    isFinal: true,
    submit: ({ who, failed, residual }) =>
      act(rig, "stop", {
        who,
        failed: Boolean(failed),
        residual_capacity: residual ? `${residual} kN` : null,
      }),
  });
