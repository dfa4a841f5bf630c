// The spectrogram, its axes and tracks, and the overview under it.

const COLOURS = [[0, 0, 4], [28, 16, 68], [79, 18, 123], [129, 37, 129], [181, 54, 122], [229, 80, 100],
  [251, 135, 97], [254, 194, 135], [252, 253, 191]]; // matplotlib's magma
const WIDEST = Math.min(data.seconds, 8000 * data.column); // more tiles at once would make panning slow
const NARROWEST = Math.min(data.seconds, 60 * data.column);

/** Draw a tile if it is decoded. If not, `redraw` is called once it is. */
function drawTile(context, tile, left, width, redraw) {
  tile.image ??= Object.assign(new Image(), { src: tile.url, onload: redraw });
  if (tile.image.complete) context.drawImage(tile.image, left, 0, width, context.canvas.height);
}

/** Clear a canvas, let `paint` draw greys on it, and colour them. */
function paintColoured(canvas, paint) {
  [canvas.width, canvas.height] = [canvas.clientWidth || 1, canvas.clientHeight || 1];
  const context = canvas.getContext("2d", { alpha: false, willReadFrequently: true });
  context.imageSmoothingQuality = "high";
  paint(context);
  const palette = new Uint8Array(4 * 256).fill(255);
  for (let grey = 0; grey < 256; grey++) {
    const belowWhite = ((data.white - grey) / 255) * data.depth;
    const place = clamp(1 - belowWhite / $("range").value, 0, 0.9999) * (COLOURS.length - 1);
    const [low, high] = COLOURS.slice(Math.floor(place));
    palette.set(low.map((part, index) => part + (high[index] - part) * (place % 1)), 4 * grey);
  }
  const image = context.getImageData(0, 0, canvas.width, canvas.height);
  const [pixels, colours] = [new Uint32Array(image.data.buffer), new Uint32Array(palette.buffer)];
  for (let index = 0; index < pixels.length; index++) pixels[index] = colours[image.data[4 * index]];
  context.putImageData(image, 0, 0);
  return context;
}

const size = { width: 1, height: 1 }; // of the picture: asking it for each point would be slow
const across = (seconds) => ((seconds - state.start) / state.span) * size.width;
const down = (hertz) => (1 - heightOf(hertz)) * size.height;
const inView = (start, end) => start <= state.start + state.span && end >= state.start;

function drawSpectrogram() {
  // The result has tiles only where it differs from the original.
  const tiles = [
    ...(state.layer === "result" ? data.tiles.original : []),
    ...data.tiles[state.layer],
    ...(state.selected?.trial?.tiles[state.layer] ?? []),
  ];
  paintColoured($("spectrogram"), (context) => {
    for (const tile of tiles.filter(({ start, end }) => inView(start, end))) {
      const left = Math.round(across(tile.start));
      drawTile(context, tile, left, Math.round(across(tile.end)) - left, drawSpectrogram);
    }
  });
}

const overview = { url: data.overview };

function drawOverview() {
  const canvas = $("whole");
  const context = paintColoured(canvas, (greys) => drawTile(greys, overview, 0, canvas.width, drawOverview));
  const style = getComputedStyle(canvas);
  for (const { entry, origin } of items.filter((item) => item.ticked && isWhole(item))) {
    const [left, right] = [entry.start_s, entry.end_s].map((seconds) => (seconds / data.seconds) * canvas.width);
    context.fillStyle = style.getPropertyValue(`--${origin}`);
    context.fillRect(left, 0, Math.max(right - left, 2), 5);
  }
}

function tick(text, side, pixels) {
  const label = Object.assign(document.createElement("span"), { textContent: text });
  label.style[side] = `${pixels}px`;
  return label;
}

function drawAxes() {
  const rounds = [0.01, 0.1, 1, 10, 100, 1e3, 1e4, 1e5].flatMap((power) => [power, 2 * power, 5 * power]);
  const hertz = rounds.filter((each) => each >= data.corner / 4 && each <= data.samplerate / 2);
  $("hertz").replaceChildren(...[0, ...hertz].map((each) => tick(kilohertz(each), "top", down(each))));
  const steps = [0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 30, 60, 120, 300, 600, 3600];
  const step = steps.find((each) => across(state.start + each) > 70) ?? data.seconds;
  const labels = [];
  for (let count = Math.ceil(state.start / step); count * step <= state.start + state.span; count++) {
    const digits = Math.max(Math.ceil(-Math.log10(step)), 0);
    labels.push(tick(clock(count * step, digits) + timeUnit, "left", across(count * step)));
  }
  $("times").replaceChildren(...labels);
  $("window").style.left = `${(100 * state.start) / data.seconds}%`;
  $("window").style.width = `${(100 * state.span) / data.seconds}%`;
}

function shape(parent, name, attributes) {
  const element = parent.appendChild(document.createElementNS($("tracks").namespaceURI, name));
  for (const [key, value] of Object.entries(attributes)) element.setAttribute(key, value);
  return element;
}

/** A path through `track`. A line that is straight in Hz bends on this axis, so a steep one is drawn in steps. */
function outline(track) {
  const points = track.flatMap(([seconds, hertz], index) => {
    const [nextSeconds, nextHertz] = track[index + 1] ?? track[index];
    const length = 1 + Math.floor(40 * Math.abs(heightOf(nextHertz) - heightOf(hertz)));
    return Array.from({ length }, (_, step) => [
      across(seconds + ((nextSeconds - seconds) * step) / length),
      down(hertz + ((nextHertz - hertz) * step) / length),
    ]);
  });
  return `M${points.join("L")}`;
}

/** The points of a track that are in view, and one more at each end. A siren's may run for an hour. */
function visible(track) {
  const first = track.findLastIndex(([seconds]) => seconds < state.start);
  const last = track.findIndex(([seconds]) => seconds > state.start + state.span);
  return track.slice(Math.max(first, 0), last < 0 ? track.length : last + 1);
}

function drawTracks() {
  const drawn = document.createDocumentFragment();
  const badges = [];
  const shown = items.filter(({ entry }) => entry.track.length && inView(entry.start_s, entry.end_s));
  for (const item of shown.sort((a, b) => (b === state.selected) - (a === state.selected))) {
    const track = visible(item.entry.track);
    const points = track.map(([seconds, hertz]) => [across(seconds), down(hertz)]);
    // Lines would hide what is left of a chirp, so only the original has them.
    const looks = { kept: !item.ticked, selected: item === state.selected, bare: state.layer !== "original" };
    const classes = [item.origin, ...Object.keys(looks).filter((name) => looks[name])];
    const group = shape(drawn, "g", { class: classes.join(" "), "data-number": item.number });
    const d = outline(track);
    for (const part of ["reach", "halo", "line"]) shape(group, "path", { class: part, d });
    if (item.origin === "marked") for (const [cx, cy] of points) shape(group, "circle", { cx, cy, r: 4 });
    const [left, top] = points.find(([x]) => x >= 0) ?? points[0];
    const half = 7 + 4 * `${item.number}`.length;
    const x = clamp(left, half + 2, size.width - half - 2);
    const isFree = (y) => !badges.some((other) => Math.abs(other.x - x) < 2 * half + 2 && Math.abs(other.y - y) < 22);
    const y = (top < 58 ? [top + 20, top + 44] : [top - 20, top - 44]).find(isFree);
    if (y === undefined) continue; // zooming in makes room
    badges.push({ x, y });
    shape(group, "rect", { x: x - half, y: y - 10, width: 2 * half, height: 20, rx: 6 });
    shape(group, "text", { x, y }).textContent = item.number;
  }
  $("tracks").replaceChildren(drawn);
  shape($("tracks"), "path", { id: "cursor", class: "cursor" });
  drawCursor();
}

function drawCursor() {
  const { cursor, drawing } = state;
  const hertz = cursor && hertzAt(cursor.height);
  $("readout").textContent = cursor ? `${clock(cursor.seconds)}${timeUnit} · ${Math.round(hertz)} Hz` : "";
  $("cursor").setAttribute("d", cursor && drawing ? `M${across(cursor.seconds)},0V9999M0,${down(hertz)}H9999` : "");
}

/** Show `span` seconds from `start`, as far as the file allows. */
function look(start = state.start, span = state.span) {
  [size.width, size.height] = [$("picture").clientWidth, $("picture").clientHeight];
  state.span = clamp(span, NARROWEST, WIDEST);
  state.start = clamp(start, 0, data.seconds - state.span);
  drawSpectrogram();
  drawAxes();
  drawTracks();
}

/** Widen the view by `factor`. The time `fixed` stays where it is. */
function zoom(factor, fixed) {
  const span = clamp(state.span * factor, NARROWEST, WIDEST);
  look(fixed - ((fixed - state.start) * span) / state.span, span);
}

/** Bring these seconds into view, unless they are. */
function reveal([start, end]) {
  if (start >= state.start && end <= state.start + state.span) return look();
  const span = clamp(1.2 * (end - start), state.span, WIDEST);
  return look((start + end - span) / 2, span);
}
