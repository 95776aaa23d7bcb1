// A text area over a copy of its lines. The copy carries the line numbers, the colours and the mistakes.

import { byId, el } from "./dom.js";

const area = byId("code-text");
const copy = byId("code-lines");
const LINE = /^(\s*(?:- +)*)([\w-]+(?=:(?:\s|$)))?(.*?)((?:(?:^|\s)#.*)?)$/;
const LONGEST_COLOURED = 400;

let drawn = [];
let marks = new Map();

export const text = () => area.value;

export function setText(value) {
  area.value = value;
  mark([]);
}

export function mark(problems) {
  marks = new Map();
  for (const { line, message } of problems) if (line && !marks.has(line)) marks.set(line, message);
  draw();
}

export function goTo(number) {
  const lines = area.value.split("\n");
  const index = Math.min(number, lines.length) - 1;
  const caret = lines.slice(0, index + 1).join("\n").length - lines[index].trimStart().length;
  area.focus({ preventScroll: true });
  area.setSelectionRange(caret, caret);
  copy.children[index].scrollIntoView({ block: "nearest", inline: "start" });
}

// Redraws only the lines between an unchanged start and an unchanged end: a file may have thousands.
function draw() {
  const lines = area.value.split("\n").map((line, index) => [line, marks.get(index + 1)]);
  const same = (a, b) => a[0] === b[0] && a[1] === b[1];
  const most = Math.min(lines.length, drawn.length);
  let [start, end] = [0, 0];
  while (start < most && same(lines[start], drawn[start])) start++;
  while (start + end < most && same(lines.at(-1 - end), drawn.at(-1 - end))) end++;
  const nodes = [...copy.children];
  for (const node of nodes.slice(start, drawn.length - end)) node.remove();
  for (const line of lines.slice(start, lines.length - end))
    copy.insertBefore(row(...line), nodes[drawn.length - end] ?? null);
  drawn = lines;
}

function row(line, message) {
  const [, lead, key, rest, comment] = (line.length < LONGEST_COLOURED && line.match(LINE)) || [null, line];
  const parts = line.trimStart().startsWith("#")
    ? el("i", {}, line)
    : [lead, key && el("b", {}, key), rest, comment && el("i", {}, comment)];
  return el("div", { class: message ? "mistake" : null }, parts, message && el("mark", {}, message));
}

// A mark stays on its line while lines above it come and go, and leaves once that line is edited.
function moveMarks() {
  const lines = area.value.split("\n");
  const shift = lines.length - drawn.length;
  const kept = [...marks].map(([line, message]) => [
    [line, line + shift].find((to) => lines[to - 1] === drawn[line - 1]?.[0]),
    message,
  ]);
  marks = new Map(kept.filter(([line]) => line));
}

area.addEventListener("input", () => {
  moveMarks();
  draw();
});
area.addEventListener("scroll", () => area.scrollTo(0, 0));

// Enter keeps the indent. Tab is left to move the focus, as YAML has no use for it.
area.addEventListener("keydown", (event) => {
  if (event.key !== "Enter" || event.isComposing) return;
  const before = area.value.slice(0, area.selectionStart);
  const indent = before.slice(before.lastIndexOf("\n") + 1).match(/^ *(- +)*/)[0].length;
  // Unlike setting the value, this keeps the browser's undo history.
  if (indent && document.execCommand("insertText", false, `\n${" ".repeat(indent)}`)) event.preventDefault();
});
