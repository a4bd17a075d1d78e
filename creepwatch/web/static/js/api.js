// Talks to the daemon, and keeps the operator's token.

const TOKEN_KEY = "creepwatch.token";
const PATIENCE_MS = 30_000;

export class Refusal extends Error {
  constructor(status, detail) {
    super(detail);
    this.status = status;
  }
}

export const token = () => localStorage.getItem(TOKEN_KEY);
export const forgetToken = () => localStorage.removeItem(TOKEN_KEY);

async function request(path, options, patienceMs = PATIENCE_MS) {
  const response = await fetch(`/api${path}`, { ...options, signal: AbortSignal.timeout(patienceMs) });
  if (response.ok) return response.json();
  const problem = await response.json().catch(() => ({}));
  throw new Refusal(response.status, problem.detail ?? `The station answered with error ${response.status}.`);
}

export const get = (path, patienceMs) => request(path, {}, patienceMs);

async function act(method, path, body) {
  const headers = { Authorization: `Bearer ${token()}`, "Content-Type": "application/json" };
  try {
    return await request(path, { method, headers, body: JSON.stringify(body) });
  } catch (error) {
    if (error.status === 401) forgetToken();
    throw error;
  }
}

export const post = (path, body) => act("POST", path, body);
export const remove = (path, body) => act("DELETE", path, body);

/** Keep a token, given alone or as its whole link, if the daemon knows it. */
export async function offerToken(text) {
  const given = text.trim().split("#token=").pop();
  const headers = { Authorization: `Bearer ${given}` };
  if (!/^[\w-]+$/.test(given) || !(await request("/access", { headers })).may_act) {
    throw new Refusal(401, "That is not this station's token.");
  }
  localStorage.setItem(TOKEN_KEY, given);
}

/** The token in an operator's link. It is taken out of the address, so that it is not passed on with it. */
export function tokenFromLink() {
  const given = new URLSearchParams(location.hash.slice(1)).get("token");
  if (given) history.replaceState(null, "", location.pathname);
  return given;
}

export function logIn(password) {
  const bytes = new TextEncoder().encode(`:${password}`);
  return request("/access", { headers: { Authorization: `Basic ${btoa(String.fromCharCode(...bytes))}` } });
}
