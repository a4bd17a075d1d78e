// The login, which stands in for any page while reading needs a password.

import { logIn, offerToken, token, tokenFromLink } from "./api.js";

const form = document.querySelector("form");
const refusal = form.querySelector(".refusal");

form.onsubmit = async (event) => {
  event.preventDefault();
  try {
    await logIn(form.elements.password.value);
    location.reload();
  } catch (error) {
    const reasons = { 401: "That is not the password.", 429: error.message };
    refusal.textContent = reasons[error.status] ?? "The station does not answer.";
  }
};

const known = tokenFromLink() ?? token();
if (known) {
  offerToken(known).then(
    () => location.reload(),
    () => (refusal.textContent = "The operator's token in this browser is no longer valid."),
  );
}
