// Joins the game in this tab to the controls of the page.

import { analysisAt, showCandidates, showChart } from "./analysis.js";
import { Board } from "./board.js";
import { byId, html, title } from "./dom.js";
import { chooseEarlier, chooseGame, download } from "./files.js";
import { Game } from "./game.js";
import { followGestures } from "./gestures.js";
import { showLog } from "./log.js";
import { errors, goToNext, showReview } from "./review.js";
import { SetupDialog } from "./setup.js";
import { earlierGames, setAside } from "./storage.js";

const SHORTCUTS = {
  ArrowLeft: "back", ArrowRight: "forward", Home: "first", End: "last",
  u: "undo", r: "redo", h: "hint", p: "pause", n: "next-error",
};
const SLIDES = { ArrowLeft: "left", ArrowRight: "right", ArrowUp: "up", ArrowDown: "down" };

let current = null;
const board = new Board((action) => play(action));
followGestures(board, (direction) => current.slide(direction));
const dialog = new SetupDialog(
  (choices) => openGame(Game.create(choices)),
  ({ seats }) => openGame(current.reseated(seats)),
);

function complain(error, canRetry = false) {
  byId("problem-text").textContent = error.message;
  byId("retry").hidden = !canRetry;
  byId("problem").hidden = false;
}

const canMove = () => current.personToMove && !current.waitingEdits;

/** Whether every move is named after a direction, so that arrow keys and swipes play them. */
const slides = () => current.personToMove && current.end.moves.every(({ text }) => Object.values(SLIDES).includes(text));

function play(action) {
  byId("problem").hidden = true;
  if (canMove()) current.play(action);
}

async function openGame(next, options) {
  current?.stop();
  setAside(current?.state, next.state);
  current = next;
  current.onChange = render;
  current.onError = (error) => complain(error, !current.view || current.agentIsNext || error.isLost);
  byId("problem").hidden = byId("table").hidden = byId("download").disabled = true;
  byId("earlier").hidden = !earlierGames().length;
  byId("welcome").hidden = false;
  byId("welcome").textContent = "Setting up the board…";
  await next.open(options);
  if (next === current && !next.view) byId("welcome").textContent = "Start a new game, or open a saved one.";
}

function resultText() {
  const { end, line, setup } = current;
  if (end.returns) return end.status;
  const winners = setup.sides.filter((_, seat) => line.returns[seat] === Math.max(...line.returns)).map(({ name }) => name);
  const result = winners.length === setup.sides.length ? "Draw" : `${winners.join(" and ")} win${winners.length > 1 ? "" : "s"}`;
  return `${result}: ${line.resigner === null ? "the record ends here" : `${setup.sides[line.resigner].name} resigned`}`;
}

function statusText() {
  const { view, state, tasks } = current;
  if (!current.atEnd && !current.isCovered) return `Looking back: ${view.status}`;
  if (current.result) return resultText();
  const { status } = current.end;
  if (current.agentIsNext) return `${status}: ${state.paused && !tasks.has("think") ? "paused" : current.isStalled ? "stopped" : "thinking"}`;
  if (current.isCovered) return `${status}: pass the screen`;
  return current.hasAgents ? `Your turn: ${status}` : status;
}

/** Buttons stay while what they depend on does, to keep the focus and not to miss a click. */
function showButtons(box, dependencies, buttons) {
  if (box.dependencies?.every((value, index) => value === dependencies[index])) return;
  box.dependencies = dependencies;
  const hadFocus = box.contains(document.activeElement);
  box.replaceChildren(...buttons);
  if (hadFocus) (buttons[0] ?? byId("board")).focus({ preventScroll: true });
}

/** Moves that have no place on the board, and ways to go on. */
function showActions() {
  const { view, state, setup, personToMove, atEnd, result } = current;
  const moves = personToMove ? view.moves : [];
  const buttons = moves
    .filter((move) => !move.clicks.length)
    .map(({ action, text }) => html("button", { click: () => play(action) }, text));
  if (atEnd && result && !state.isOpened) {
    buttons.push(html("button", { class: "primary", click: () => openGame(current.next()) }, `Next ${setup.unit}`));
  }
  if (!state.table && (!atEnd || (result && !view.returns))) {
    buttons.push(html("button", { click: () => current.branch(state.cursor) }, "Play on from here"));
  }
  showButtons(byId("actions"), [view, personToMove, atEnd, Boolean(result)], buttons);
  showButtons(byId("legal"), [view, personToMove], moves.map(({ text }) => html("option", { value: text })));
}

function showCover() {
  const { end, setup, isCovered, personIsNext, people, playerNames } = current;
  const wasOpen = byId("cover").hidden;
  byId("cover").hidden = !isCovered;
  const button = (seat) => html(
    "button", { class: "primary", title: playerNames[seat], click: () => current.face(seat) },
    `Show ${setup.sides[seat].name}'s view`,
  );
  const seats = !isCovered ? [] : personIsNext ? [end.player] : people;
  byId("cover-text").textContent = isCovered && personIsNext ? `Pass the screen to ${playerNames[end.player]}.` : "Only one of you may look.";
  showButtons(byId("lifters"), [end, isCovered], seats.map(button));
  // The focus goes to the cover and not to its button, which a second press of Enter would lift.
  if (isCovered && wasOpen) byId("cover").focus({ preventScroll: true });
  if (!isCovered && !wasOpen) byId("board").focus({ preventScroll: true });
}

function showControls() {
  const { view, state, stops, atEnd, tasks, hasSecrets, sharesScreen, isCovered } = current;
  const enabled = {
    first: state.cursor > stops[0],
    back: state.cursor > stops[0],
    forward: !atEnd || (state.paused && current.agentIsNext),
    last: !atEnd,
    pause: current.hasAgents,
    undo: current.undoTarget >= 0,
    redo: current.redoLine,
    hint: view.player >= 0 && (!hasSecrets || view.player === view.seat),
    resign: current.resigner !== undefined,
    turn: true,
    enter: current.personToMove,
    analyse: current.reviewable.length,
    "next-error": errors(current).length,
    download: !hasSecrets || current.result,
  };
  for (const [id, isEnabled] of Object.entries(enabled)) byId(id).disabled = !isEnabled || isCovered;
  byId("resign").hidden = current.end.resignation === null;
  byId("next-error").hidden = !errors(current).length;
  byId("turn").hidden = !current.setup.canTurn || (hasSecrets && current.people.length === 1) || (current.setup.hasSecrets && !state.table);
  byId("turn").textContent = sharesScreen ? "Cover" : "Turn board";
  byId("pause").textContent = state.paused || current.isStalled ? "Resume" : "Pause";
  byId("analyse").textContent = tasks.has("review") ? "Stop analysing" : "Analyse the game";
  byId("show-analysis").checked = state.showAnalysis;
  byId("pace").value = state.pace;
}

function render() {
  const { view, state, line, setup, tasks, isCovered } = current;
  const isNew = byId("table").hidden;
  byId("table").hidden = false;
  byId("welcome").hidden = true;
  byId("table").dataset.plies = line.plies.length;
  byId("table").setAttribute("aria-busy", current.isBusy);
  document.title = `${title(setup.name)} · boardgym`;
  byId("game-name").textContent = state.game.includes("{") ? setup.name : state.game;
  byId("position").textContent = isCovered ? "" : view.text;
  byId("news").textContent = isCovered ? "" : view.news;
  if (byId("status").textContent !== statusText()) byId("status").textContent = statusText();
  byId("status").classList.toggle("thinking", tasks.has("think") || tasks.has("hint"));
  byId("board").classList.toggle("slides", slides());
  const showsAnalysis = state.showAnalysis || current.hinted === state.cursor || line.verdicts[state.cursor]?.grade;
  board.show(view, canMove(), showsAnalysis ? analysisAt(line, state.cursor) : undefined, isCovered);
  byId("study").hidden = byId("verdict").hidden = isCovered;
  for (const show of [showActions, showCover, showControls, showCandidates, showChart, showReview, showLog]) show(current);
  if (isNew && !isCovered) byId("board").focus({ preventScroll: true });
}

async function openFile() {
  const [file] = byId("file").files;
  const chosen = file && (await chooseGame(file).finally(() => (byId("file").value = "")));
  if (chosen) await openGame(Game.create(chosen), { atStart: Boolean(chosen.returns) || !chosen.seats.some(Boolean) });
}

const clicks = {
  new: () => dialog.show(current),
  open: () => byId("file").click(),
  earlier: () => chooseEarlier().then((state) => state && openGame(new Game(state))),
  download: () => download(current),
  retry: () => (current.view ? current.resume(current.state.paused) : openGame(new Game(current.state))),
  dismiss: () => {},
  first: () => current.goTo(current.stops[0]),
  back: () => current.step(-1),
  forward: () => current.step(1),
  last: () => current.goTo(Infinity),
  pause: () => current.resume(!current.state.paused && !current.isStalled),
  undo: () => current.undo(),
  redo: () => current.switchTo(current.redoLine),
  hint: () => current.hint(),
  resign: () => current.resign(),
  turn: () => (current.sharesScreen ? current.cover() : current.face((current.state.facing + 1) % current.state.seats.length)),
  zoom: () => byId("zoom").setAttribute("aria-pressed", byId("board").classList.toggle("zoomed")),
  analyse: () => (current.tasks.has("review") ? current.stopReview() : current.review()),
  "next-error": () => goToNext(current),
};

const guarded = (work) => async (event) => {
  byId("problem").hidden = true;
  try {
    await work(event);
  } catch (error) {
    complain(error);
  }
};

for (const [id, work] of Object.entries(clicks)) byId(id).addEventListener("click", guarded(work));
byId("file").addEventListener("change", guarded(openFile));
byId("pace").addEventListener("change", ({ target }) => current.prefer({ pace: Number(target.value) }));
byId("show-analysis").addEventListener("change", ({ target }) => current.prefer({ showAnalysis: target.checked }));
byId("typing").addEventListener("submit", guarded((event) => {
  event.preventDefault();
  const field = byId("typed");
  if (canMove() && field.value.trim()) current.play(field.value, () => (field.value = ""));
}));

document.addEventListener("keydown", (event) => {
  const isElsewhere = event.target.closest("input:not([type=checkbox]), select, dialog");
  const isCombined = event.ctrlKey || event.metaKey || event.altKey;
  if (!current?.view || isElsewhere || isCombined || event.defaultPrevented) return;
  const id = SHORTCUTS[event.key] ?? SHORTCUTS[event.key?.toLowerCase()];
  if (SLIDES[event.key] && slides()) current.slide(SLIDES[event.key]);
  else if (id) byId(id).click();
  else return;
  event.preventDefault();
});

const kept = Game.restore();
guarded(() => (kept ? openGame(kept) : dialog.show()))();
