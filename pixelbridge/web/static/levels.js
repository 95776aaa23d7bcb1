// The 512 values of one universe, sent only while they are on show.

import { byId, el, render } from "./dom.js";
import { ask } from "./link.js";

const SLOTS = 512;
const grid = byId("levels-grid");

let universe = null;
let opener = null;

export function open(number, button) {
  [universe, opener] = [number, button];
  grid.replaceChildren(
    ...Array.from({ length: SLOTS }, (_, slot) => el("li", {}, el("small", {}, slot + 1), el("b", {}))),
  );
  render(byId("levels-title"), `Universe ${universe}`);
  byId("levels").hidden = false;
  byId("levels-close").focus();
  resume();
}

export function close() {
  if (universe === null) return;
  universe = null;
  byId("levels").hidden = true;
  resume();
}

export const resume = () => ask({ universe });

export function show(message) {
  if (message.universe !== universe) return;
  render(byId("levels-note"), message.levels ? "Each channel's value, after merging" : "No values are held for it");
  [...grid.children].forEach((cell, slot) => {
    const level = message.levels?.[slot];
    if (cell.lastChild.textContent === `${level ?? "-"}`) return;
    cell.lastChild.textContent = level ?? "-";
    cell.style.setProperty("--level", (level ?? 0) / 255);
  });
}

byId("levels-close").addEventListener("click", () => {
  close();
  opener.focus();
});
