// Loads, checks and saves the configuration file.

import { isUnlocked, request } from "./api.js";
import * as code from "./code.js";
import { byId, el, render } from "./dom.js";
import { note } from "./widgets.js";

const notes = byId("config-notes");

let file;
let loaded = null; // The text and ETag that the file had when it was last read or saved.
let busy = false;

const isDirty = () => loaded !== null && code.text() !== loaded.text;

export function showStatus(status) {
  if (file === status.config_file) return;
  file = status.config_file;
  render(byId("config-file"), file);
  open();
}

export function open() {
  if (byId("config").hidden || file === undefined || isDirty()) return;
  if (file === null) {
    loaded = null;
    render(
      notes,
      note(
        "info",
        "There is no file to edit: the service is running a built-in configuration. To use a file, start it with ",
        el("code", {}, "pixelbridge run -c FILE"),
        ".",
      ),
    );
  } else if (isUnlocked()) {
    attempt(load);
  } else {
    loaded = null;
    render(notes, note("info", "The configuration needs the token. Press Load to enter it."));
  }
  showButtons();
}

function showButtons() {
  for (const id of ["code", "config-download", "config-check", "config-save"]) byId(id).hidden = !loaded;
  byId("config-load").hidden = !file;
  render(byId("config-load"), loaded ? "Reload" : "Load");
  byId("config-dirty").hidden = !isDirty();
}

async function attempt(action) {
  if (busy) return;
  busy = true;
  byId("config").setAttribute("aria-busy", true);
  try {
    await action();
  } catch ({ message, problems = [] }) {
    code.mark(problems);
    const link = (line) => line && [el("button", { type: "button", class: "link", value: line }, `Line ${line}`), " "];
    render(
      notes,
      note("error", el("strong", {}, message)),
      problems.map((one) => note("error", link(one.line), one.message)),
    );
    const first = problems.find((one) => one.line);
    if (first) code.goTo(first.line);
  } finally {
    busy = false;
    byId("config").removeAttribute("aria-busy");
    showButtons();
  }
}

async function load() {
  if (isDirty() && !confirm("Discard your changes, and load the file from the board?")) return;
  const response = await request("GET", "api/config");
  code.setText(await response.text());
  loaded = { text: code.text(), etag: response.headers.get("ETag") };
  render(notes);
}

async function check() {
  const response = await request("PUT", "api/config?check", { body: code.text() });
  showSuccess("No mistakes. Nothing was saved.", (await response.json()).warnings);
}

async function save() {
  const text = code.text();
  const response = await request("PUT", "api/config", { body: text, headers: { "If-Match": loaded.etag } });
  loaded = { text, etag: response.headers.get("ETag") };
  const { warnings, moved, listen } = await response.json();
  const move = listen ? `This page has moved to ${listen}. Open it there.` : "This page is now off.";
  showSuccess("Saved and applied.", moved ? [move, ...warnings] : warnings);
}

function showSuccess(message, warnings) {
  code.mark([]);
  render(
    notes,
    note("good", message),
    warnings.map((warning) => note("warning", warning)),
  );
}

function download() {
  const href = URL.createObjectURL(new Blob([code.text()], { type: "application/yaml" }));
  el("a", { href, download: file.split("/").at(-1) }).click();
  URL.revokeObjectURL(href);
}

byId("config-load").addEventListener("click", () => attempt(load));
byId("config-check").addEventListener("click", () => attempt(check));
byId("config-save").addEventListener("click", () => attempt(save));
byId("config-download").addEventListener("click", download);
byId("code").addEventListener("input", showButtons);
byId("code").addEventListener("keydown", (event) => {
  if (event.key !== "s" || !(event.ctrlKey || event.metaKey)) return;
  event.preventDefault();
  attempt(save);
});
notes.addEventListener("click", ({ target }) => target.matches("button") && code.goTo(Number(target.value)));
addEventListener("tokenchange", () => busy || open());
addEventListener("beforeunload", (event) => isDirty() && event.preventDefault());
