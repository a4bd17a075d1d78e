// Follows the station's status, and shows in the top bar whether the page is live.

import { Refusal, forgetToken, get, offerToken, token, tokenFromLink } from "./api.js";
import { openDialog, toast } from "./dialog.js";
import { byId, h, render } from "./dom.js";
import { state, tag } from "./parts.js";
import { duration, useZone, when } from "./words.js";

const POLL_MS = 700;
const POLL_HIDDEN_MS = 5000;
const LOST_AFTER_MS = 5000;

export const live = { status: null, isLost: false };
let heardAt = Date.now();
let pollNow = () => {};

/** Call `show` with each new status, and with the last one when the connection is lost. */
export async function follow(show) {
  takeToken();
  addEventListener("hashchange", takeToken);
  addEventListener("acted", () => pollNow());
  document.addEventListener("visibilitychange", () => {
    // A phone that wakes up must not pass off what it showed hours ago as the present.
    if (Date.now() - heardAt > POLL_HIDDEN_MS + LOST_AFTER_MS) setLost(true, show);
    pollNow();
  });
  for (;;) {
    setLost(!(await poll()), show);
    await new Promise((resolve) => {
      pollNow = resolve;
      setTimeout(resolve, document.hidden ? POLL_HIDDEN_MS : POLL_MS);
    });
  }
}

async function poll() {
  try {
    live.status = await get("/status", LOST_AFTER_MS);
    heardAt = Date.now();
    return true;
  } catch (error) {
    if (error.status === 401) location.reload(); // the login has run out
    return false;
  }
}

function setLost(isLost, show) {
  live.isLost = isLost;
  try {
    showFrame();
    if (live.status) show(live.status);
  } catch (error) {
    reportError(error); // and go on, or the page would stand still under the word "Live"
  }
}

function showFrame() {
  const { status, isLost } = live;
  if (status) render(byId("zone"), `Times are in ${useZone(status.timezone)}`);
  document.body.classList.toggle("offline", isLost);
  render(
    byId("bar"),
    h("span.station", null, status?.station),
    status?.simulated && tag("warning", "Simulated"),
    h("span.connection", null, isLost ? state("critical", "Offline") : state("good", "Live")),
    roleButton("button.plain.wide-only"),
  );
  render(byId("role"), roleButton("button"));
  render(
    byId("lost"),
    isLost && [
      h("b", null, "No connection to the station. "),
      status ? `This is how things stood on ${when(status.time, "second")}. ` : "",
      "The page keeps trying.",
      h("span", { "aria-hidden": "true" }, ` (${duration(Math.round((Date.now() - heardAt) / 1000))})`),
    ],
  );
}

const roleButton = (selector) =>
  h(selector, { onclick: token() ? lock : unlock }, token() ? "Operator" : "View only");

async function takeToken() {
  const given = tokenFromLink();
  if (given) await offerToken(given).catch(() => toast("The token in this link is not valid here."));
  else await get("/access").catch(() => {}); // renews a login
}

const unlock = () =>
  openDialog({
    title: "Act as an operator",
    text: "With the station's token, this browser can arm, stop and acknowledge.",
    confirm: "Unlock",
    asksWho: false,
    submit: () => ({ message: "This browser may now act." }),
  });

const lock = () =>
  openDialog({
    title: "Go back to viewing only?",
    text: "This browser forgets the operator's token.",
    confirm: "Forget the token",
    asksWho: false,
    submit: () => (forgetToken(), { message: "This browser now only views." }),
  });

/**
 * Keeps something fetched up to date. Call the result with a key at each status: it loads when the key has
 * changed, one request at a time, and again after a failure or when `load` returns false.
 */
export function refresher(load) {
  let loaded;
  let isBusy = false;
  let wanted;
  return async function refresh(...parts) {
    wanted = parts;
    const key = JSON.stringify(parts);
    if (isBusy || key === loaded || live.isLost) return;
    isBusy = true;
    try {
      loaded = (await load()) === false ? undefined : key;
    } catch (error) {
      if (error instanceof Refusal) toast(error.message);
      else console.warn(error);
    }
    isBusy = false;
    if (JSON.stringify(wanted) !== key) refresh(...wanted);
  };
}

/** A part of a key that changes every so many seconds. */
export const every = (seconds) => Math.floor(performance.now() / 1000 / seconds);

/** A part of a key that changes with each action taken on this page. */
export let actionsTaken = 0;
addEventListener("acted", () => actionsTaken++);
