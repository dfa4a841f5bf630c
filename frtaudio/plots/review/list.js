// The list of chirps, and what can be done to its items.

const PAGE = 100; // rows at a time: an hour of pings has tens of thousands
let firstRow = 0;
let nextNumber = items.length + 1;

function describe({ entry, origin }) {
  if (origin === "marked") {
    const more = entry.track.length < 2 ? ": it needs two or more" : "";
    return ["marked by you", counted(entry.track.length, "point") + more];
  }
  const hertz = entry.track.map((point) => point[1]);
  const ends = hertz[0] > hertz.at(-1) ? [Math.max, Math.min] : [Math.min, Math.max];
  const band = ends.map((pick) => kilohertz(hertz.reduce((a, b) => pick(a, b)))).join(" to ");
  if (origin === "miss") return ["near miss", `${band} · ${entry.reason}`];
  const period = entry.period_s ? ` · every ${+entry.period_s.toPrecision(2)} s` : "";
  return [entry.kind, `${band} · ${entry.level_db.toFixed(0)} dB${period}`];
}

function row(item) {
  const element = $("row").content.firstElementChild.cloneNode(true);
  const [box, number, what, when, detail, remove] = element.children;
  element.className = item.origin + (item.ticked ? "" : " kept");
  element.setAttribute("aria-current", item === state.selected);
  number.textContent = item.number;
  [what.textContent, detail.textContent] = describe(item);
  const { track, start_s, end_s } = item.entry;
  if (track.length) when.textContent = `${clock(start_s)} – ${clock(end_s)}${timeUnit}`;
  box.checked = item.ticked;
  box.tabIndex = remove.tabIndex = item === (state.selected ?? items[firstRow]) ? 0 : -1; // one stop for Tab
  box.ariaLabel = `Remove number ${item.number}, ${what.textContent}, ${when.textContent}, ${detail.textContent}`;
  box.onchange = () => setTicks([item], box.checked, item);
  remove.hidden = item.origin !== "marked";
  element.onclick = ({ target }) => target === box || (target === remove ? discard(item) : select(item));
  return element;
}

function drawList() {
  const hadFocus = $("items").contains(document.activeElement);
  $("items").replaceChildren(...items.slice(firstRow, firstRow + PAGE).map(row));
  $("earlier").hidden = firstRow === 0;
  $("later").hidden = firstRow + PAGE >= items.length;
  $("empty").hidden = items.length > 0;
  const ticked = items.filter((item) => item.ticked && isWhole(item)).length;
  $("tally").textContent = `${ticked.toLocaleString("en")} of ${items.length.toLocaleString("en")} to remove`;
  const current = $("items").querySelector('[aria-current="true"]');
  if (hadFocus) current?.firstElementChild.focus({ preventScroll: true });
  return current;
}

function select(item) {
  if (state.drawing && item !== state.drawing) finishDrawing();
  if (item !== state.selected) stop();
  state.selected = item = items.includes(item) ? item : null;
  if (item) firstRow = Math.floor(items.indexOf(item) / PAGE) * PAGE;
  const current = drawList();
  const [list, box] = [$("scroller"), current].map((each) => each?.getBoundingClientRect());
  if (box) $("scroller").scrollTop += Math.min(box.top - list.top, 0) + Math.max(box.bottom - list.bottom, 0);
  if (state.drawing) return look();
  if (!item) say("Choose a chirp, and compare the original with the result. Untick any that should stay.");
  else if (item.trial) say(`Number ${item.number} was left in. Result plays how it would sound if you ticked it.`);
  else say(`Number ${item.number} ${item.ticked ? "will be removed" : "will stay"}.`);
  return item ? reveal(item.listen ?? [item.entry.start_s, item.entry.end_s]) : look();
}

function changed(chosen = state.selected) {
  state.unsaved = true;
  select(chosen);
  drawOverview();
}

function setTicks(some, ticked, chosen = state.selected) {
  for (const item of some) item.ticked = ticked;
  changed(chosen);
}

function discard(item) {
  items.splice(items.indexOf(item), 1);
  firstRow = Math.min(firstRow, Math.max(Math.ceil(items.length / PAGE) - 1, 0) * PAGE);
  changed(null);
}

function showDrawing() {
  $("draw").setAttribute("aria-pressed", state.drawing !== null);
  $("draw").firstChild.textContent = state.drawing ? "Done marking " : "Mark a missed one ";
  $("picture").classList.toggle("drawing", state.drawing !== null);
}

function startDrawing() {
  state.drawing = { entry: { track: [] }, origin: "marked", ticked: true, number: nextNumber++, clicks: [] };
  if (!state.cursor || !inView(state.cursor.seconds, state.cursor.seconds)) {
    state.cursor = { seconds: state.start + state.span / 2, height: 0.4 };
  }
  items.push(state.drawing);
  select(state.drawing);
  showDrawing();
  $("picture").focus();
  say("Click points along its lowest line, or use the arrows and Enter. Backspace takes one back; Esc ends.");
}

function finishDrawing() {
  const item = state.drawing;
  state.drawing = null;
  showDrawing();
  if (isWhole(item)) return select(item);
  nextNumber--;
  discard(item);
  return say("A track needs two points or more, so nothing was added.");
}

/** Make these the clicks of the track that is being drawn. Of two at one time, the later counts. */
function setClicks(clicks) {
  const track = [...new Map(clicks)].sort((a, b) => a[0] - b[0]);
  Object.assign(state.drawing, { clicks, entry: { track, start_s: track[0]?.[0], end_s: track.at(-1)?.[0] } });
  changed();
}

function addPoint() {
  const { seconds, height } = state.cursor;
  const hertz = clamp(Math.round(hertzAt(height)), 1, Math.ceil(data.samplerate / 2) - 1);
  setClicks([...state.drawing.clicks, [Math.floor(seconds * 1000) / 1000, hertz]]);
}

function save() {
  if (state.drawing) finishDrawing();
  const href = URL.createObjectURL(new Blob([listText()], { type: "application/json" }));
  Object.assign(document.createElement("a"), { href, download: data.listName }).click();
  state.unsaved = false;
  say(`Saved ${data.listName} among your downloads. If the browser renamed it, use that name in the command.`);
}
