// The frame of an operator's dialog: who acts, the token where it is still needed, and refusals.

import { Refusal, offerToken, token } from "./api.js";
import { byId, h, render } from "./dom.js";
import { withCode } from "./parts.js";

const WHO_KEY = "creepwatch.who";
const TOAST_MS = 8000;
const NO_ANSWER = "The station did not answer. Look in the log whether it was done, before you try again.";
let toastTimer;

export function toast(text) {
  byId("toast").textContent = text;
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => (byId("toast").textContent = ""), TOAST_MS);
}

export const field = (label, control, hint) =>
  h("label.field", null, label, control, hint && h("small", null, hint));
export const input = (name, attributes) => h("input", { name, autocomplete: "off", ...attributes });
export const amount = (name, attributes) =>
  input(name, { type: "number", step: "any", min: 0, ...attributes });
export const check = (name, label) => h("label.check", null, input(name, { type: "checkbox" }), label);

/** A refusal may name a command's flag, such as --keep-zero. In a dialog, that is the box named keep_zero. */
function inTermsOf(form, message) {
  const asBox = (found, flag) => {
    const label = flag && form.elements[flag.replaceAll("-", "_")]?.labels[0];
    return label ? `“${label.textContent}”` : found;
  };
  // The flags of a whole command stay as they are.
  return withCode(message.replace(/`.*?`|--([a-z-]+)/g, asBox));
}

/**
 * `submit(values, form)` returns an answer, whose message is shown, or nothing to keep the dialog open.
 * A dialog that `isFinal` cannot be undone: it says so, and opens with the focus on Cancel.
 */
export function openDialog({ title, text, fields = [], confirm, isFinal = false, asksWho = true, submit }) {
  if (document.querySelector("dialog")) return null;
  const who = input("who", { required: true, maxlength: 80, value: localStorage.getItem(WHO_KEY) });
  const tokenField = field(
    "Operator's token",
    input("token", { required: true, spellcheck: "false", autocapitalize: "off" }),
    "Needed once in each browser. Paste the link that “creepwatch page” prints.",
  );
  const refusal = h("p.refusal", { role: "alert" });
  const button = h(isFinal ? "button.final" : "button.primary", { name: "confirm" }, confirm);
  const form = h(
    "form",
    { method: "dialog" },
    h("h2", { id: "dialog-title" }, title),
    text && h("p", null, text, isFinal && h("b", null, " This cannot be undone.")),
    fields,
    asksWho && field("Your name, for the log", who),
    tokenField,
    refusal,
    h(
      "div.buttons",
      null,
      h("button", { type: "button", autofocus: isFinal, onclick: () => dialog.close() }, "Cancel"),
      button,
    ),
  );
  const dialog = h("dialog", { "aria-labelledby": "dialog-title", onclose: () => dialog.remove() }, form);
  const askForToken = () => (tokenField.hidden = form.elements.token.disabled = Boolean(token()));

  form.onsubmit = async (event) => {
    event.preventDefault();
    const { token: given, ...values } = Object.fromEntries(new FormData(form));
    button.disabled = true;
    refusal.textContent = "";
    try {
      if (given) await offerToken(given);
      if (asksWho) localStorage.setItem(WHO_KEY, values.who);
      const answer = await submit(values, form);
      if (answer) {
        dialog.close();
        toast(answer.message);
        dispatchEvent(new Event("acted"));
      }
    } catch (error) {
      render(refusal, error instanceof Refusal ? inTermsOf(form, error.message) : NO_ANSWER);
    }
    askForToken();
    button.disabled = false;
    if (dialog.open) (tokenField.hidden ? button : form.elements.token).focus();
  };
  askForToken();
  document.body.append(dialog);
  dialog.showModal();
  return form;
}
