// A card for each output.

import { el } from "../dom.js";
import { amps, counted, universes, whole } from "../format.js";
import { titleOf } from "../guide/chip.js";
import { button } from "../widgets.js";
import { fieldsUnder, fold, grid } from "./fields.js";
import { orderOptions, segmentList } from "./segments.js";

export function outputCards(form) {
  const outputs = form.draft.get(["outputs"]) ?? [];
  const add = () => {
    const path = ["outputs", outputs.length];
    const free = form.board.buses.find((bus) => bus.ready && outputs.every((one) => one.device !== bus.device));
    form.draft.add({
      path,
      value: { device: free?.device ?? "virtual", chip: "ws2812b", pixels: 100, max_current_ma: 1000 },
    });
    form.rebuilt(path);
  };
  return [
    outputs.map((output, index) => card(form, ["outputs", index], output)),
    el("div", { class: "buttons" }, button("Add an output", add)),
  ];
}

// `figures` is one of the board's, from a check.
export function describe({ pixels, universes: used, max_fps: fps, worst_case_ma: most, max_current_ma: limit }) {
  const current = `${amps(most)} A at full white, ${limit ? `limited to ${amps(limit)} A` : "with no limit"}`;
  return `${counted(pixels, "pixel")} · ${universes(used)} · up to ${whole(Math.floor(fps))} fps · ${current}`;
}

function card(form, path, output) {
  const summary = [
    el("h2", {}, output.name ?? `Output ${path[1] + 1}`),
    el("span", { class: "help figures-line", "data-output": path[1] }),
  ];
  const remove = () => {
    form.draft.add({ path, remove: true });
    form.rebuilt(["outputs"]);
  };
  return fold(form, path, "card", summary, () => [
    basics(form, path, output),
    fold(form, [...path, "more"], "part", "More settings", () => more(form, path, output)),
    segmentList(form, path),
    form.draft.get(["outputs"]).length > 1 &&
      el("div", { class: "buttons" }, button("Remove this output", remove, "danger")),
  ]);
}

// Undefined for a chip that the file describes itself.
const chipOf = (form, output) => form.board.chips.find(({ name }) => name === output.chip);

function basics(form, path, output) {
  const { text, number, choice } = fieldsUnder(form, path);
  const hasClock = chipOf(form, output)?.has_clock_wire;
  const pin = (bus) => {
    const clock = hasClock && bus.clock_pin ? `, clock ${bus.clock_pin.header_pin}` : "";
    const isReady = (hasClock ? bus.clocked : bus).ready;
    return (
      (bus.header_pin ? `Pin ${bus.header_pin}${clock}: ${bus.device}` : bus.device) + (isReady ? "" : " (not ready)")
    );
  };
  const chip = choice("chip", "Chip", Object.fromEntries(form.board.chips.map((one) => [one.name, titleOf(one)])));
  // The other kind of chip has other fields.
  chip.addEventListener("change", () => {
    const now = chipOf(form, form.draft.get(path));
    if (Boolean(now?.has_clock_wire) === Boolean(hasClock)) return;
    for (const key of now?.foreign_keys ?? ["clock_hz"]) form.draft.set([...path, key], null);
    form.rebuilt([...path, "chip"]);
  });
  const buses = form.board.buses.filter((bus) => hasClock || !bus.only_clocked);
  const devices = Object.fromEntries(buses.map((bus) => [bus.device, pin(bus)]));
  return grid(
    text("name", "Name", "from the device"),
    choice("device", "Data pin", { ...devices, virtual: "None: a virtual strip" }),
    chip,
    hasClock && number("clock_hz", "Clock, in Hz", "a safe one", "Lower it if the far end flickers."),
    (!output.segments?.length || output.pixels) && number("pixels", "Pixels"),
    choice("color_order", "Colour order", orderOptions("The chip's own"), "The set-up guide finds it."),
    number("max_current_ma", "Current limit, in mA", "no limit", "About 80% of what the supply gives."),
    !output.universes?.length && number("universe", "First universe", path[1] ? "the next free one" : "1"),
    number("brightness", "Brightness, in %", "100"),
    choice(
      "on_loss",
      "When the signal is lost",
      { hold: "Hold the last look", blackout: "Go dark", fade: "Fade out" },
      "The lamp comes first, if it is on.",
    ),
  );
}

function more(form, path, output) {
  const { number, choice, flag } = fieldsUnder(form, path);
  return grid(
    number("channel", "First address in its universe", "1"),
    number("channels_per_universe", "Channels a universe", "510, or 512 for RGBW"),
    number("ddp_channel", "First DDP channel", "the next free one"),
    number("show_channel", "First channel in sequences", "the next free one"),
    number("gamma", "Gamma", "1", "2.2 gives a console even fades."),
    choice("white", "White LED of RGBW", { channel: "Has its own channel", extract: "Is worked out from RGB" }),
    !chipOf(form, output)?.has_clock_wire &&
      choice("speed", "Speed", { rated: "Rated: 800 kbit/s", fast: "Fast: 1024 pixels at 40 fps" }),
    number("fade_seconds", "Fade on loss, in seconds", "1"),
    choice("on_exit", "When the service stops", { blackout: "Go dark", hold: "Hold the last look" }),
    number("channel_ma", "One colour at full, in mA", "the chip's"),
    number("idle_ma", "One dark pixel, in mA", "the chip's"),
    flag("write_unchanged", "Write every repeat of a still look, which delays cues", false),
  );
}
