// The page at /.

import { alertList } from "./alerts.js";
import { get } from "./api.js";
import { byId, h, render } from "./dom.js";
import { actionsTaken, every, follow, live, refresher } from "./live.js";
import { logList, moreButton, stageTag, verdict } from "./parts.js";
import { rigCard } from "./rig-card.js";
import { openSilence } from "./silences.js";
import { stationFacts } from "./station.js";
import { failureVerdict, recordingVerdict } from "./verdicts.js";
import { duration, plain, when } from "./words.js";

const FIRST_TESTS = 10;
const LATEST_EVENTS = 10;
const UNKNOWN = [
  ["quiet", "Not known whether anything is failing", []],
  [
    "critical",
    "Not known whether anything is recorded",
    ["Check that creepwatch is running, and the network."],
  ],
];

let tests = null;
let showsAll = false;

const refreshTests = refresher(async () => {
  tests = await get("/tests");
  showTests();
});
const refreshLog = refresher(async () => {
  render(byId("log"), logList(await get(`/events?limit=${LATEST_EVENTS}`), { withRig: true }));
});

byId("find").oninput = showTests;
byId("silence").onclick = () => live.status && openSilence();

follow((status) => {
  const verdicts = live.isLost ? UNKNOWN : [failureVerdict(status), recordingVerdict(status)];
  const alarm = verdicts.find(([tone]) => tone === "critical");
  document.title = `${alarm ? `⚠ ${live.isLost ? "Offline" : alarm[1]}` : status.station} · creepwatch`;
  render(
    byId("verdicts"),
    verdicts.map((each) => h(`div.card.verdict.tone-${each[0]}`, null, verdict(...each))),
  );
  render(byId("alerts"), alertList(status.alerts));
  render(
    byId("rigs"),
    status.rigs.map((rig) => rigCard(rig, status.alerts)),
  );
  render(byId("station"), stationFacts(status));
  showTests();
  refreshTests(
    status.rigs.map(({ test, running }) => [test?.id, test?.state, running]),
    every(30),
  );
  refreshLog(actionsTaken, every(2));
});

function showTests() {
  if (!tests) return;
  const words = byId("find").value.toLowerCase().split(/\s+/);
  const found = tests.filter(({ test }) => {
    const text = `${test.name} ${test.rig} ${test.specimen.material ?? ""} ${test.state}`.toLowerCase();
    return words.every((word) => text.includes(word));
  });
  if (!found.length) {
    render(
      byId("tests"),
      h("p.more.muted", null, tests.length ? "No test matches." : "No test has been armed yet."),
    );
    return;
  }
  const titles = [
    ["", "Test"],
    ["", "State"],
    [".wide-only", "Rig"],
    [".wide-only", "Material"],
    [".wide-only", "Started"],
    [".wide-only.number", "Stress"],
    [".number", "Under load"],
  ];
  const row = (cells) =>
    h(
      "tr",
      null,
      cells.map((cell, index) => h(`td${titles[index][0]}`, null, cell)),
    );
  const shown = showsAll ? found : found.slice(0, FIRST_TESTS);
  render(
    byId("tests"),
    h(
      "table",
      null,
      h(
        "thead",
        null,
        h(
          "tr",
          null,
          titles.map(([classes, title]) => h(`th${classes}`, { scope: "col" }, title)),
        ),
      ),
      h(
        "tbody",
        null,
        shown.map((summary) => row(cellsOf(summary))),
      ),
    ),
    shown.length < found.length &&
      moreButton(`Show all ${found.length}`, () => ((showsAll = true), showTests())),
  );
}

function cellsOf({ test, under_load_s, stress_MPa }) {
  const present = live.status.rigs.find((rig) => rig.test?.id === test.id)?.test;
  const underLoad = present ? present.under_load_s : under_load_s;
  return [
    [
      h("a", { href: `/tests/${test.id}` }, test.name),
      test.setup.simulated && !live.status.simulated && h("small", null, " simulated"),
    ],
    stageTag(present?.state ?? test.state, present?.stage, test.ended_at == null),
    test.rig,
    test.specimen.material ?? "–",
    when(test.time_zero ?? test.armed_at, "date"),
    stress_MPa == null ? "–" : plain(stress_MPa, "MPa"),
    underLoad == null ? "–" : duration(underLoad),
  ];
}
