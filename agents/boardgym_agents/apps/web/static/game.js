// The game in this tab. Moving, looking back, the agents' thinking and the review go on side by side.

import { ask } from "./api.js";
import { newLine, opening, shared, worthKeeping } from "./lines.js";
import { storedGame, storeGame } from "./storage.js";

const VERSION = 3;
const MOST_WAITING_SLIDES = 4;

const sleep = (milliseconds) => new Promise((wake) => setTimeout(wake, milliseconds));

export class Game {
  /** `seats` has null for a person, and otherwise { agent, label, options }. */
  static create({ game, start = null, seats, plies = [], returns, tags, players = [], isOpened = false, seed, pace = 500, series }) {
    return new Game({
      version: VERSION,
      id: crypto.randomUUID(),
      game, start, seats, players, isOpened,
      seed: seed ?? crypto.getRandomValues(new Uint32Array(1))[0],
      table: null, // the server's token, if it holds the game to keep its secrets
      line: newLine({ plies, returns, tags }),
      variations: [], // the lines that were left, the latest last
      cursor: plies.length,
      facing: Math.max(0, seats.indexOf(null)),
      paused: false,
      showAnalysis: !seats.includes(null),
      pace,
      series: series ?? { games: 0, totals: seats.map(() => 0) }, // the games before this one
    });
  }

  static restore() {
    const state = storedGame();
    return !state?.seats ? null : state.version === VERSION ? new Game(state) : Game.create(state);
  }

  constructor(state) {
    this.state = state;
    this.setup = null; // what stays the same throughout the game
    this.view = null; // the position at the cursor
    this.end = null; // the position after the last ply
    this.wanted = null; // the cursor whose position is on its way
    this.hinted = -1; // the cursor at which a hint was asked for
    this.looker = null; // on a shared screen, the seat whose person has lifted the cover
    this.tasks = new Map(); // by kind: "look", "think", "hint" or "review"
    this.edits = Promise.resolve();
    this.waitingEdits = 0;
    this.life = new AbortController();
    this.onChange = () => {};
    this.onError = () => {};
  }

  get line() { return this.state.line; }
  get atEnd() { return this.state.cursor === this.line.plies.length; }
  get isBusy() { return this.waitingEdits > 0 || this.tasks.size > 0; }
  get hasAgents() { return this.state.seats.some(Boolean); }
  get people() { return this.state.seats.flatMap((seat, index) => (seat ? [] : [index])); }
  get result() { return this.end.returns ?? this.line.returns; }
  get agentIsNext() { return !this.result && Boolean(this.state.seats[this.end.player]); }
  get isStalled() { return this.agentIsNext && !this.waitingEdits && !this.tasks.has("think"); }
  get personIsNext() { return !this.result && this.state.seats[this.end.player] === null; }
  get personToMove() { return this.atEnd && this.personIsNext && !this.isCovered; }

  /** Whether the server tells `facing` only what that seat may know. */
  get hasSecrets() { return this.end.hasSecrets; }
  get sharesScreen() { return this.hasSecrets && this.people.length > 1; }

  /** This follows from the view that has arrived, and never from one that was only asked for. */
  get isCovered() {
    const { seat, player } = this.end;
    return this.sharesScreen && (this.looker !== seat || (this.personIsNext && player !== seat));
  }

  /** The cursors worth stopping at: wherever a player is to move, and the end. */
  get stops() {
    const decisions = this.line.log.flatMap((entry, index) => (entry.player >= 0 ? [index] : []));
    return [...decisions, this.line.plies.length];
  }

  /** Before the last move of a person, or of anybody if only agents play. A table takes nothing back. */
  get undoTarget() {
    const { table, seats } = this.state;
    if (table) return -1;
    if (this.line.resigner !== null) return this.line.plies.length;
    return this.line.log.findLastIndex(({ player }) => player >= 0 && !(this.people.length && seats[player]));
  }

  /** The latest line that goes on from the end of this one. */
  get redoLine() {
    return this.state.variations.findLast((line) => shared(this.line, line) === this.line.plies.length);
  }

  /** The person who may resign: the only one, or else one of two on their turn. */
  get resigner() {
    if (this.result || this.end.resignation === null || this.isCovered) return undefined;
    if (this.people.length === 1) return this.people[0];
    return this.state.seats.length === 2 && this.personIsNext ? this.end.player : undefined;
  }

  get playerNames() {
    const { seats, players } = this.state;
    const person = (seat) => (this.people.length > 1 ? `human ${this.people.indexOf(seat) + 1}` : "human");
    return seats.map((seat, index) => seat?.label ?? players[index] ?? person(index));
  }

  /** Each seat's returns over the games of this series. */
  get totals() { return this.state.series.totals.map((total, seat) => total + (this.result?.[seat] ?? 0)); }

  /** A request about `line`, or about its position at `cursor`. */
  message(cursor = null, line = this.line) {
    const { game, start, seed, table, facing: seat } = this.state;
    const plies = cursor === null ? line.plies : line.plies.slice(0, cursor + 1);
    return table ? { game, table, seat, cursor } : { game, start, seed, plies, seat, cursor };
  }

  stop() {
    this.life.abort();
    for (const kind of this.tasks.keys()) this.cancel(kind);
  }

  cancel(kind) {
    this.tasks.get(kind)?.abort();
    this.tasks.delete(kind);
    if (kind === "look") this.wanted = null;
  }

  /** Of each kind of task only the latest counts: starting one abandons the one before. */
  async run(kind, work) {
    this.cancel(kind);
    const task = new AbortController();
    this.tasks.set(kind, task);
    this.changed();
    try {
      await work(task.signal);
    } catch (error) {
      if (!task.signal.aborted) this.onError(error);
    }
    if (task.signal.aborted) return;
    this.cancel(kind);
    this.changed();
  }

  /** Changes to the game wait for each other, and nothing abandons one. Then the agents go on. */
  edit(work) {
    const { signal } = this.life;
    for (const kind of ["think", "hint"]) this.cancel(kind);
    this.waitingEdits += 1;
    this.changed();
    this.edits = this.edits.then(() => work(signal)).catch((error) => signal.aborted || this.onError(error)).then(() => {
      this.waitingEdits -= 1;
      if (!signal.aborted && !this.waitingEdits && this.end) this.letAgentsMove();
      this.changed();
    });
    return this.edits;
  }

  changed() {
    if (!this.view || this.life.signal.aborted) return;
    storeGame(this.state);
    this.onChange();
  }

  /** Make `line` the game, with the move in `extra` and the dice after it. */
  async update(signal, { line = this.line, follows = true, ...extra } = {}) {
    const { state } = this;
    const known = state.table || extra.people ? 0 : line.log.length;
    const end = await ask("view", { ...this.message(null, line), known, roll: !line.returns, ...extra }, signal);
    const isFollowed = follows || (this.atEnd && this.wanted === null) || end.hasSecrets !== this.end.hasSecrets;
    // What another seat has seen, or all at the end, is another list of plies.
    if (end.table && this.end && (end.seat !== this.end.seat || end.hasSecrets !== this.end.hasSecrets)) {
      Object.assign(line, { analyses: {}, verdicts: {} });
    }
    if (end.returns && !this.end?.returns) this.looker = null;
    line.log = [...line.log.slice(0, known), ...end.log];
    line.plies = line.log.map(({ ply }) => ply);
    state.variations = end.table ? [] : worthKeeping([...state.variations, state.line], line);
    Object.assign(state, { line, table: end.table, facing: extra.seat ?? state.facing });
    this.end = end;
    if (isFollowed) this.showEnd();
  }

  showEnd() {
    this.cancel("look");
    [this.view, this.state.cursor, this.hinted] = [this.end, this.line.plies.length, -1];
  }

  async look(cursor, signal) {
    if (cursor < this.line.plies.length) [this.view, this.state.cursor] = [await ask("view", this.message(cursor), signal), cursor];
  }

  async think(cursor, player, { agent, label, options }, hint, signal) {
    const { analyses, plies } = this.line;
    const analysis = await ask("think", { ...this.message(cursor), agent, options, hint }, signal);
    if (analysis.candidates.length) analyses[cursor ?? plies.length] = { ...analysis, seat: player, label };
    return analysis;
  }

  async moveAgent(signal, pace) {
    const { state, end } = this;
    const [started, count] = [performance.now(), this.line.plies.length];
    let action;
    try {
      ({ action } = await this.think(null, end.player, state.seats[end.player], false, signal));
    } catch (error) {
      // A table has the move already if only the answer to an earlier request was lost.
      if (state.table) await this.update(signal, { follows: false });
      if (this.line.plies.length === count) throw error;
      return;
    }
    this.changed();
    // An analysis on the board needs time to be read; otherwise thinking counts as waiting.
    await sleep(state.showAnalysis ? pace : pace - (performance.now() - started));
    await this.update(signal, { move: state.table ? null : action, follows: false });
  }

  letAgentsMove() {
    if (!this.agentIsNext || this.state.paused) return;
    this.run("think", async (signal) => {
      while (this.agentIsNext) await this.moveAgent(signal, this.state.pace);
    });
  }

  /** An agent of this game that is known to weigh its moves, or else the default one. */
  get adviser() {
    const weighs = (seat) => Object.values(this.line.analyses).some((t) => t.label === seat.label && t.value !== null);
    const agent = this.setup.defaultOpponent;
    return this.state.seats.find((seat) => seat && !seat.agent.startsWith("level-") && weighs(seat)) ?? { agent, label: agent, options: {} };
  }

  open({ atStart = false } = {}) {
    const { state } = this;
    const cursor = this.atEnd ? Infinity : state.cursor;
    return this.edit(async (signal) => {
      this.setup = await ask("setup", { game: state.game, start: state.start }, signal);
      const needsTable = this.setup.hasSecrets && !state.table && !state.isOpened;
      await this.update(signal, needsTable ? { people: this.people } : {});
      await this.look(atStart ? this.stops[0] : cursor, signal);
    });
  }

  /** `move` is an action, or a move's text. */
  play(move, onPlayed) {
    return this.edit((signal) => this.update(signal, { move }).then(onPlayed));
  }

  /** Play the move that is named after a direction. Quick presses wait for their turn. */
  slide(direction) {
    if (this.waitingEdits >= MOST_WAITING_SLIDES) return;
    this.edit((signal) => {
      const move = this.personIsNext && this.end.moves.find(({ text }) => text === direction);
      return move && this.update(signal, { move: move.action });
    });
  }

  goTo(cursor) {
    if (cursor >= this.line.plies.length) {
      this.showEnd();
      return this.changed();
    }
    return this.run("look", (signal) => this.look((this.wanted = cursor), signal));
  }

  /** Quick presses add up, though their positions have not arrived yet. */
  step(direction) {
    const from = this.wanted ?? this.state.cursor;
    const next = direction > 0 ? this.stops.find((s) => s > from) : this.stops.findLast((s) => s < from);
    if (next !== undefined) this.goTo(next);
    else if (direction > 0 && this.agentIsNext && !this.isBusy) this.run("think", (signal) => this.moveAgent(signal, 0));
  }

  /** Go on from `cursor`, perhaps with some plies to show. The line so far becomes a variation. */
  branch(cursor, plies = []) {
    return this.edit(async (signal) => {
      const line = opening(this.line, cursor);
      line.plies.push(...plies);
      await this.update(signal, { line });
      if (this.hasAgents && (plies.length || !this.people.length)) this.state.paused = true;
      if (plies.length) await this.look(cursor + 1, signal);
    });
  }

  async undo() {
    await this.edits;
    if (this.undoTarget >= 0) await this.branch(this.undoTarget);
  }

  switchTo(line) {
    return this.edit((signal) => this.update(signal, { line }));
  }

  resign() {
    const { resigner, state } = this;
    return this.edit(async (signal) => {
      await this.update(signal, { resign: true });
      const cost = this.end.resignation;
      const returns = state.seats.map((_, seat) => (seat === resigner ? -cost : cost / (state.seats.length - 1)));
      if (!this.result) Object.assign(this.line, { resigner, returns });
    });
  }

  hint() {
    const { cursor } = this.state;
    return this.run("hint", async (signal) => {
      await this.think(cursor, this.view.player, this.adviser, true, signal);
      this.hinted = cursor;
    });
  }

  /** The moves to review. While there are secrets, those are only the moves of the seat that looks. */
  get reviewable() {
    const mayLook = (player) => !this.hasSecrets || !this.people.length || player === this.end.seat;
    return this.line.log.flatMap(({ player, ply }, index) => (player >= 0 && mayLook(player) && typeof ply !== "string" ? [index] : []));
  }

  review() {
    return this.run("review", async (signal) => {
      for (;;) {
        const { verdicts } = this.line;
        const index = this.reviewable.find((at) => !verdicts[at]);
        if (index === undefined) return;
        verdicts[index] = await ask("review", this.message(index), signal);
        this.changed();
      }
    });
  }

  stopReview() {
    this.cancel("review");
    this.changed();
  }

  /** Change settings that need no request, so that a search goes on. */
  prefer(settings) {
    Object.assign(this.state, settings);
    this.changed();
  }

  /** Fetch the game again, and let the agents go on or not. */
  resume(paused = false) {
    this.state.paused = paused;
    return this.edit((signal) => this.update(signal, { follows: false }));
  }

  /** Show the board from another seat, or lift the cover for it. */
  face(seat) {
    const cursor = this.atEnd || this.state.table ? Infinity : this.state.cursor;
    return this.edit(async (signal) => {
      await this.update(signal, { seat });
      this.looker = seat;
      await this.look(cursor, signal);
    });
  }

  cover() {
    this.looker = null;
    this.changed();
  }

  /** The next game of the series, in which everybody has moved on by one seat. */
  next() {
    const { game, start, seats, pace, series, table } = this.state;
    const turned = (list) => [...list.slice(1), list[0]];
    return Game.create({
      game, pace,
      start: table ? null : start,
      seats: turned(seats),
      players: turned(this.playerNames),
      series: { games: series.games + 1, totals: turned(this.totals) },
    });
  }

  /** The same game with other players. */
  reseated(seats) {
    const { state } = this;
    return new Game({
      ...state, seats,
      players: state.players.map((name, seat) => (state.seats[seat] ? null : name)),
      isOpened: state.isOpened && !this.setup.hasSecrets,
      facing: Math.max(0, seats.indexOf(null)),
      paused: false,
      cursor: this.line.plies.length,
      line: this.setup.hasSecrets ? { ...this.line, analyses: {}, verdicts: {} } : this.line,
    });
  }

  save(suffix) {
    const { returns, tags } = this.line;
    return ask("save", { ...this.message(), suffix, returns, tags, players: this.playerNames });
  }
}
