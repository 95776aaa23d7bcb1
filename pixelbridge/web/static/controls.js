// Blackout, master brightness and test patterns, and the banner that shows while any of them is on.

import { request } from "./api.js";
import { byId, el, render } from "./dom.js";
import { note } from "./widgets.js";

const slider = byId("brightness");
const IDLE_HELP = "Replaces the network's data until you release it.";

let overrides = { test: null, blackout: false, brightness: null };
let patterns = {};
let sliding = false;
let testShown = null;

export function showLayout(layout) {
  patterns = layout.patterns;
  const options = layout.outputs.map(({ name }) => el("option", { value: name }, name));
  render(byId("test-output"), el("option", { value: "" }, "All outputs"), options);
  byId("test-white-field").hidden = layout.outputs.every((output) => output.colors < 4);
  testShown = null;
  show(overrides);
}

export const showStatus = (status) => show(status.overrides);

function show(now) {
  overrides = now;
  const { test, test_output: output, blackout, brightness } = now;
  const active = [
    blackout && "Blackout",
    test && `Test pattern ${test}${output ? ` on ${output}` : ""}`,
    brightness !== null && `Brightness ${brightness}%`,
  ].filter(Boolean);
  byId("override").hidden = !active.length;
  render(byId("override-text"), active.join(" · "));
  byId("blackout").setAttribute("aria-pressed", blackout);
  render(byId("blackout"), blackout ? "Blackout is on" : "Blackout");
  if (!sliding) showBrightness(brightness ?? 100);
  const button = (name) =>
    el("button", { type: "button", value: name, title: patterns[name], "aria-pressed": name === test }, name);
  render(byId("patterns"), Object.keys(patterns).map(button));
  render(byId("pattern-help"), patterns[test] ?? IDLE_HELP);
  showTestSettings(now);
}

// Another operator's test fills in the fields, but only when it changes: this one may be busy with them.
function showTestSettings({ test, test_output: output, test_color: color }) {
  if (!test || testShown === `${output} ${color}`) return;
  testShown = `${output} ${color}`;
  byId("test-output").value = output ?? "";
  byId("test-color").value = `#${color
    .slice(0, 3)
    .map((level) => level.toString(16).padStart(2, "0"))
    .join("")}`;
  byId("test-white").value = color[3];
}

function showBrightness(percent) {
  slider.value = percent;
  render(byId("brightness-value"), `${percent}%`);
}

// Sets an override, or releases it if `body` is null. Returns whether that worked.
async function change(route, body) {
  try {
    const response = await (body ? request("POST", route, { body: JSON.stringify(body) }) : request("DELETE", route));
    show(await response.json());
    render(byId("control-notes"));
    return true;
  } catch (error) {
    render(byId("control-notes"), note("error", error.message));
    return false;
  }
}

function startTest(pattern) {
  const rgb = byId("test-color")
    .value.match(/\w\w/g)
    .map((pair) => parseInt(pair, 16));
  const color = [...rgb, Number(byId("test-white").value)];
  return change("api/test", { pattern, color, output: byId("test-output").value || null });
}

// One request at a time, so that the last position of the slider is the last to arrive.
async function followSlider() {
  showBrightness(slider.valueAsNumber);
  if (sliding) return;
  sliding = true;
  for (let sent = null; sent !== slider.valueAsNumber;) {
    sent = slider.valueAsNumber;
    if (!(await change("api/brightness", sent < 100 ? { percent: sent } : null))) break;
  }
  sliding = false;
  show(overrides);
}

// Blackout goes last, so that the strip does not flash a pattern or the wrong brightness on the way.
async function releaseAll() {
  for (const route of ["api/test", "api/brightness", "api/blackout"]) {
    if (!(await change(route, null))) return;
  }
}

// On a phone the controls come first, folded, so that the lights are still on the first screen.
byId("controls-card").open = !matchMedia("(max-width: 900px)").matches;
slider.addEventListener("input", followSlider);
byId("release").addEventListener("click", releaseAll);
byId("blackout").addEventListener("click", () => change("api/blackout", overrides.blackout ? null : {}));
byId("patterns").addEventListener("click", ({ target: { value } }) => {
  if (value) value === overrides.test ? change("api/test", null) : startTest(value);
});
for (const id of ["test-output", "test-color", "test-white"]) {
  byId(id).addEventListener("change", () => overrides.test && startTest(overrides.test));
}
