// The mouse and the keyboard, and the start.

const toggleDrawing = () => (state.drawing ? finishDrawing() : startDrawing());
const pan = (share) => look(state.start + share * state.span);

function zoomOnChoice(factor) {
  const entry = state.selected?.entry;
  const chosen = state.drawing ? state.cursor.seconds : entry && (entry.start_s + entry.end_s) / 2;
  zoom(factor, inView(chosen, chosen) ? chosen : state.start + state.span / 2);
}

function stepThroughList(step) {
  const index = state.selected ? items.indexOf(state.selected) + step : 0;
  select(items[clamp(index, 0, items.length - 1)]);
  $("items").querySelector('[aria-current="true"] input')?.focus({ preventScroll: true });
}

function moveCursor(right, up, { shiftKey }) {
  const step = shiftKey ? 0.05 : 0.005;
  const seconds = clamp(state.cursor.seconds + right * step * state.span, 0, data.seconds);
  state.cursor = { seconds, height: clamp(state.cursor.height + up * step, 0, 1) };
  reveal([seconds, seconds]);
}

const KEYS = {
  1: () => play("original"),
  2: () => play("result"),
  3: () => play("removed"),
  m: toggleDrawing,
  s: save,
  "+": () => zoomOnChoice(1 / 2),
  "=": () => zoomOnChoice(1 / 2),
  "-": () => zoomOnChoice(2),
  " ": () => state.selected && setTicks([state.selected], !state.selected.ticked),
  arrowup: () => stepThroughList(-1),
  arrowdown: () => stepThroughList(1),
  arrowleft: () => pan(-1 / 4),
  arrowright: () => pan(1 / 4),
  escape: () => (playing ? stop() : select(null)),
  delete: () => state.selected?.origin === "marked" && discard(state.selected),
};
const DRAWING_KEYS = {
  arrowup: (event) => moveCursor(0, 1, event),
  arrowdown: (event) => moveCursor(0, -1, event),
  arrowleft: (event) => moveCursor(-1, 0, event),
  arrowright: (event) => moveCursor(1, 0, event),
  enter: addPoint,
  " ": addPoint,
  backspace: () => setClicks(state.drawing.clicks.slice(0, -1)),
  delete: () => setClicks(state.drawing.clicks.slice(0, -1)),
  escape: finishDrawing,
};

document.onkeydown = (event) => {
  const key = event.key.toLowerCase();
  const isNative = key.startsWith("arrow") ? event.target === $("range")
    : [" ", "enter"].includes(key) && event.target.matches("button");
  const action = (state.drawing && DRAWING_KEYS[key]) || KEYS[key];
  if (!action || isNative || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  action(event);
};

function pointAt(event) {
  const box = $("picture").getBoundingClientRect();
  const seconds = state.start + clamp((event.clientX - box.left) / box.width, 0, 1) * state.span;
  return { seconds, height: clamp((box.bottom - event.clientY) / box.height, 0, 1) };
}

let press = null; // a press that moves is a drag, and one that does not is a click
$("picture").onpointerdown = (event) => {
  if (event.button) return;
  press = { x: event.clientX, start: state.start, number: +event.target.closest("g")?.dataset.number };
  $("picture").setPointerCapture(event.pointerId);
};
$("picture").onpointermove = (event) => {
  if (press && (press.dragged ||= Math.abs(event.clientX - press.x) > 5)) {
    look(press.start - ((event.clientX - press.x) / size.width) * state.span);
  }
  state.cursor = pointAt(event);
  drawCursor();
};
$("picture").onpointerup = (event) => {
  state.cursor = pointAt(event);
  if (press && !press.dragged) {
    if (state.drawing) addPoint();
    else select(items.find((item) => item.number === press.number));
  }
  press = null;
};
$("picture").onpointercancel = () => (press = null);
$("picture").onwheel = (event) => {
  event.preventDefault();
  if (Math.abs(event.deltaX) > Math.abs(event.deltaY)) pan(event.deltaX / size.width);
  else zoom(2 ** (event.deltaY / 300), pointAt(event).seconds);
};
$("overview").onpointerdown = $("overview").onpointermove = (event) => {
  const box = $("overview").getBoundingClientRect();
  if (event.buttons === 1) look(((event.clientX - box.left) / box.width) * data.seconds - state.span / 2);
};

function redraw() {
  $("range-db").textContent = `${$("range").value} dB`;
  look();
  drawOverview();
}

for (const button of document.querySelectorAll("[data-layer]")) button.onclick = () => play(button.dataset.layer);
$("draw").onclick = toggleDrawing;
$("zoom-in").onclick = KEYS["+"];
$("zoom-out").onclick = KEYS["-"];
$("range").oninput = redraw;
$("all").onclick = () => setTicks(items, true);
$("none").onclick = () => setTicks(items, false);
$("earlier").onclick = () => select(items[firstRow - 1]);
$("later").onclick = () => select(items[firstRow + PAGE]);
$("save").onclick = save;
$("copy").onclick = async () => {
  getSelection().selectAllChildren($("command"));
  try {
    await navigator.clipboard.writeText(data.command);
    say("Copied the command.");
  } catch {
    say("The command is selected; copy it with the keyboard.");
  }
};
// After a mouse click, Space should tick, and not press that button again.
document.onclick = ({ detail, target }) => void (detail && target.closest("button")?.blur());
window.onbeforeunload = (event) => void (state.unsaved && event.preventDefault());

$("command").textContent = data.command;
$("facts").textContent = [
  clock(data.seconds, 1) + timeUnit,
  kilohertz(data.samplerate),
  counted(data.chirps.length, "chirp"),
  counted(data.nearMisses.length, "near miss", "near misses"),
].join(" · ");
$("range").value = data.range;
showPlayer();
select(items[0]);
new ResizeObserver(redraw).observe($("picture"));
