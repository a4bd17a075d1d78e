// Numbers and times as people say them.

const DAY = 86400;
export const YEAR = 365.25 * DAY;
// As in creepwatch/quantities.py: a unit, its size, and from how many of it on it is used.
const TIME_UNITS = [
  ["years", YEAR, 2],
  ["days", DAY, 2],
  ["h", 3600, 1.5],
  ["min", 60, 1.5],
];
const SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹";

export function timeUnit(seconds) {
  const [name, size] = TIME_UNITS.find(([, each, least]) => seconds >= least * each) ?? ["s", 1];
  return { name, size };
}

export function duration(seconds, digits = 2) {
  const { name, size } = timeUnit(Math.abs(seconds));
  const count = seconds / size;
  return `${Math.abs(count) >= 10 ** digits ? Math.round(count) : Number(count.toPrecision(digits))} ${name}`;
}

export const capital = (text) => text.charAt(0).toUpperCase() + text.slice(1);
export const count = (number, noun) => `${number.toLocaleString("en")} ${noun}${number === 1 ? "" : "s"}`;
export const power = (exponent) =>
  `10${String(exponent)
    .replace("-", "⁻")
    .replace(/\d/g, (digit) => SUPERSCRIPTS[digit])}`;

/** With this many decimals, or a dash where there is no number. */
export function fixed(value, decimals, unit) {
  if (value == null) return "–";
  const rounded = Number(value.toFixed(decimals)) || 0; // never "−0.000"
  return `${rounded.toFixed(decimals).replace("-", "−")} ${unit}`;
}

export const plain = (value, unit) => `${Number(value.toPrecision(4))} ${unit}`;

export function rate(perSecond) {
  if (perSecond == null) return "–";
  const [mantissa, exponent] = perSecond.toExponential(1).split("e");
  return `${mantissa.replace("-", "−")} × ${power(Number(exponent))} /s`;
}

export function force(newtons) {
  return Math.abs(newtons ?? 0) < 1000 ? fixed(newtons, 0, "N") : fixed(newtons / 1000, 1, "kN");
}

/** A sensor's value, which the API gives in the unit of its role. */
export function reading(role, value) {
  if (role === "force") return force(value);
  if (role === "strain") return fixed(value == null ? null : value * 100, 4, "%");
  const forms = { displacement: [3, "mm"], pressure: [2, "MPa"], temperature: [1, "°C"], humidity: [0, "%"] };
  return fixed(value, ...forms[role]);
}

export function bytes(number) {
  return number >= 1e9 ? fixed(number / 1e9, 1, "GB") : fixed(number / 1e6, 0, "MB");
}

let formats;

/** Times are shown in the station's zone, as in its mails. Returns the zone's name. */
export function useZone(zone) {
  const inZone = (timeZone) => {
    const day = { timeZone, day: "numeric", month: "short" };
    const minute = { ...day, hour: "2-digit", minute: "2-digit" };
    const forms = { date: { ...day, year: "numeric" }, minute, second: { ...minute, second: "2-digit" } };
    forms.full = { ...minute, year: "numeric" };
    const made = Object.entries(forms).map(([name, form]) => [name, new Intl.DateTimeFormat("en-GB", form)]);
    return { zone, ...Object.fromEntries(made) };
  };
  try {
    if (formats?.zone !== zone) formats = inZone(zone);
  } catch {
    formats = inZone(undefined); // a zone that this browser does not know
  }
  return formats.date.resolvedOptions().timeZone;
}

/** `form` is date, minute, second or full. A time far from now gets its year in any case. */
export function when(time, form = "minute") {
  const isFar = form !== "date" && Math.abs(time - Date.now() / 1000) > YEAR / 2;
  return formats[isFar ? "full" : form].format(time * 1000);
}
