// Who is sending: the status lists sources by universe, and people think of them by console.

export const SOURCE_STATES = {
  winning: ["good", "In control"],
  merging: ["good", "Merging"],
  waiting: ["idle", "Waiting"],
  outranked: ["idle", "Outranked"],
  preview: ["idle", "Preview only"],
  unpatched: ["warning", "Not patched"],
};
const RANKS = Object.keys(SOURCE_STATES);

export const isShown = (source) => source.state === "winning" || source.state === "merging";

export const nameOf = (source) => source.name || source.address;

// Each with the best state that it has on any universe; the ones in control first.
export function senders(status) {
  const found = new Map();
  for (const { universe, sources } of status.universes) {
    for (const source of sources) {
      const key = `${source.protocol} ${source.cid ?? source.address}`;
      const sender = found.get(key) ?? { ...source, universes: [] };
      if (RANKS.indexOf(source.state) < RANKS.indexOf(sender.state)) {
        Object.assign(sender, source);
      }
      if (universe !== null) sender.universes.push(universe);
      found.set(key, sender);
    }
  }
  return [...found.values()].sort((a, b) => RANKS.indexOf(a.state) - RANKS.indexOf(b.state));
}
