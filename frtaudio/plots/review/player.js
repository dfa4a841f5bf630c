// Playing the excerpts.

const audio = new Audio();
let playing = null; // { excerpt, end, item }

/** The seconds of the chosen item, or else those in view. */
function wantedSeconds() {
  const item = state.selected;
  if (!item || !isWhole(item)) return [state.start, state.start + state.span];
  return item.listen ?? [Math.max(item.entry.start_s - 0.5, 0), item.entry.end_s + 0.5];
}

/** The excerpt that holds most of those seconds, and the part of it to play. */
function passage() {
  const item = state.selected;
  if (item?.trial) return { excerpt: item.trial, start: item.trial.start, end: item.trial.end };
  const [start, end] = wantedSeconds();
  const shared = (excerpt) => Math.min(end, excerpt.end) - Math.max(start, excerpt.start);
  const [excerpt] = data.excerpts.filter((each) => shared(each) > 0).sort((a, b) => shared(b) - shared(a));
  return excerpt && { excerpt, start: Math.max(start, excerpt.start), end: Math.min(end, excerpt.end) };
}

function showPlayer() {
  for (const button of document.querySelectorAll("[data-layer]")) {
    const chosen = button.dataset.layer === state.layer;
    button.setAttribute("aria-pressed", chosen);
    button.classList.toggle("playing", chosen && playing !== null);
  }
  $("playhead").hidden = !playing;
}

function stop() {
  audio.pause();
  playing = null;
  showPlayer();
}

/** Show a layer and play it. Another layer takes over at the same moment; the same one again stops. */
function play(layer) {
  if (playing && layer === state.layer) return stop();
  const resumed = playing && playing.excerpt.start + audio.currentTime;
  const next = passage();
  stop();
  state.layer = layer;
  const item = state.selected;
  if (!next) {
    const [start, end] = wantedSeconds();
    const again = `Run review with --time ${Math.floor(start)}:${Math.ceil(end)} to hear the chirps here.`;
    say(`A long file's page holds excerpts only. ${item?.origin === "marked" ? "" : again}`);
  } else {
    if (layer !== "original" && item && item.origin !== "found" && !item.trial) {
      say(`Number ${item.number} is still in this result. It goes when you run the command.`);
    }
    audio.src = next.excerpt[layer];
    audio.currentTime = (resumed ?? next.start) - next.excerpt.start;
    playing = next;
    audio.play().catch((error) => error.name === "AbortError" || say(`This browser cannot play it: ${error.message}`));
    followPlayhead(next);
  }
  showPlayer();
  return next && !resumed ? reveal([next.start, next.end]) : look();
}

function followPlayhead(passing) {
  if (playing !== passing) return;
  $("playhead").style.left = `${across(playing.excerpt.start + audio.currentTime)}px`;
  if (playing.excerpt.start + audio.currentTime >= playing.end) stop();
  else requestAnimationFrame(() => followPlayhead(passing));
}

audio.onended = audio.onerror = stop;
