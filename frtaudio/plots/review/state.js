// What the page knows. The scripts are joined into one module, in the order that page.py lists them.

const $ = (id) => document.getElementById(id);
const data = JSON.parse($("data").textContent);
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

// An item's `entry` is what the saved list holds. Chirps keep the numbers that `detect` gives them.
const items = [
  ...data.chirps.map((chirp) => ({ ...chirp, origin: "found", ticked: true })),
  ...data.nearMisses.map((miss) => ({ ...miss, origin: "miss", ticked: false })),
].map((item, index) => ({ ...item, number: index + 1 }));

const state = {
  selected: null,
  layer: "original", // or "result" or "removed"
  start: 0, // the seconds in view
  span: Math.min(data.seconds, 30),
  drawing: null, // the item whose points are being marked
  cursor: null, // { seconds, height }, with height from 0 to 1
  unsaved: false,
};

// Frequencies lie evenly in log(1 + Hz / corner), as in the tiles.
const topHeight = Math.log1p(data.samplerate / 2 / data.corner);
const heightOf = (hertz) => Math.log1p(hertz / data.corner) / topHeight;
const hertzAt = (height) => data.corner * Math.expm1(height * topHeight);

const isWhole = (item) => item.entry.track.length > 1;
const counted = (count, noun, plural = `${noun}s`) => `${count.toLocaleString("en")} ${count === 1 ? noun : plural}`;
const kilohertz = (hertz) => (hertz < 1000 ? `${Math.round(hertz)} Hz` : `${+(hertz / 1000).toFixed(2)} kHz`);

function clock(seconds, digits = 2) {
  const rounded = +seconds.toFixed(digits);
  if (data.seconds < 60) return rounded.toFixed(digits);
  return `${Math.floor(rounded / 60)}:${(rounded % 60).toFixed(digits).padStart(digits ? digits + 3 : 2, "0")}`;
}
const timeUnit = data.seconds < 60 ? " s" : "";

function say(text) {
  $("status").textContent = text;
}

/** The list for --chirps, with a line for each chirp so that it can be edited further. */
function listText() {
  const lines = items
    .filter((item) => item.ticked && isWhole(item))
    .map(({ entry, origin }) => JSON.stringify(origin === "found" ? entry : { track: entry.track, follow: true }));
  return `{"version": ${data.version}, "chirps": [\n${lines.join(",\n")}\n]}\n`;
}
