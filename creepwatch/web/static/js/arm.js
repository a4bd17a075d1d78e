// Arming, in two steps: the daemon says what the specimen means, and then the operator confirms.

import { get, post } from "./api.js";
import { amount, check, field, input, openDialog, toast } from "./dialog.js";
import { h, render } from "./dom.js";
import { withCode } from "./parts.js";

// A key of the specimen: its label, the unit that is typed, and that unit's size in the API's own.
const AMOUNTS = {
  embedment: ["Embedment", "mm", 1],
  diameter: ["Diameter", "mm", 1],
  reference_capacity: ["Reference capacity", "kN", 1000],
  failure_displacement: ["Failure displacement", "mm", 1],
  gauge_length: ["Gauge length", "mm", 1],
  area: ["Cross-section", "mm²", 1],
  load: ["Load", "kN", 1000],
  load_level: ["Load level", "%", 0.01],
  stress: ["Stress", "MPa", 1],
  weight: ["Weight", "kg", 1],
};
const KINDS = {
  hydraulic: {
    sizes: ["embedment", "diameter", "reference_capacity", "failure_displacement"],
    loads: ["load", "load_level", "stress"],
  },
  lever: { sizes: ["gauge_length", "area"], loads: ["stress", "weight", "load"] },
};
const REVIEW = "Review";

const labelOf = (key) => `${AMOUNTS[key][0]} in ${AMOUNTS[key][1]}`;

export async function arm(rig) {
  const path = `/rigs/${encodeURIComponent(rig.name)}`;
  const defaults = await get(`${path}/defaults`).catch(() => toast("The station does not answer."));
  if (!defaults) return;
  const remarks = h("div.remarks", { role: "status" });
  let isReviewed = false;

  const form = openDialog({
    title: `Arm a test on ${rig.name}`,
    text: "Mount the specimen first, with no load on it. Grey values are the rig's defaults.",
    fields: [specimenFields(rig, defaults), check("keep_zero", "Keep the sensors' present zero"), remarks],
    confirm: REVIEW,
    async submit(values) {
      const body = { who: values.who, specimen: specimenOf(values) };
      if (isReviewed) {
        return post(`${path}/arm`, { ...body, name: values.name, keep_zero: Boolean(values.keep_zero) });
      }
      const plan = await post(`${path}/plan`, body);
      const zeroing = values.keep_zero ? "" : "zeroes the deformation sensors and ";
      const lines = [...plan.remarks, `Arming ${zeroing}starts recording. Apply the load afterwards.`];
      render(
        remarks,
        lines.map((line) => h("p", null, withCode(line))),
      );
      isReviewed = true;
      form.elements.confirm.textContent = "Arm";
      return null;
    },
  });
  form?.addEventListener("input", () => {
    isReviewed = false;
    render(remarks);
    form.elements.confirm.textContent = REVIEW;
  });
}

function specimenFields(rig, { specimen, materials }) {
  const { sizes, loads } = KINDS[rig.kind];
  const preset = (key) => (key in specimen ? Number((specimen[key] / AMOUNTS[key][2]).toPrecision(6)) : "");
  const usual = loads.find((key) => key in specimen) ?? loads[0];
  const load = amount("load_value", { placeholder: preset(usual) });
  const way = h(
    "select",
    { name: "load_key", onchange: () => (load.placeholder = preset(way.value)) },
    loads.map((key) => h("option", { value: key, selected: key === usual }, labelOf(key))),
  );
  return h(
    "div.pairs",
    null,
    field("Test's name", input("name", { required: true, maxlength: 120 })),
    field(
      "Material",
      input("material", { list: "materials", maxlength: 200, placeholder: specimen.material }),
    ),
    sizes.map((key) => field(labelOf(key), amount(key, { placeholder: preset(key) }))),
    field("Load given as", way),
    field("Its value", load),
    rig.kind === "lever" && field("Cast on", input("cast_at", { type: "datetime-local" })),
    h(
      "datalist",
      { id: "materials" },
      materials.map((value) => h("option", { value })),
    ),
  );
}

function specimenOf(values) {
  const given = { ...values, [values.load_key]: values.load_value };
  const amounts = Object.keys(AMOUNTS).filter((key) => given[key]);
  return {
    material: values.material.trim() || null,
    cast_at: values.cast_at || null,
    ...Object.fromEntries(amounts.map((key) => [key, `${given[key]} ${AMOUNTS[key][1]}`])),
  };
}
