// The dialog that chooses a game, its options and who sits where.

import { ask, catalogue } from "./api.js";
import { byId, drawn, html, icon, title } from "./dom.js";

const PERSON = "";
const SLOW_MILLISECONDS = 400;

function optionField(name, { kind, choices, default: initial }, written) {
  const value = written ?? String(initial ?? "");
  const label = `${title(name)} `;
  if (kind === "flag") {
    return html("label", {}, html("input", { type: "checkbox", name, checked: value === "true" }), ` ${label}`);
  }
  if (kind === "number") return html("label", {}, label, html("input", { type: "number", step: "any", name, value }));
  const options = choices.map((choice) => html("option", { selected: choice === value }, choice));
  if (written && !choices.includes(written)) options.push(html("option", { selected: true, value }, "from the file"));
  return html("label", {}, label, html("select", { name }, ...options));
}

class SeatRow {
  /** `onPick` is told whenever the person chooses an agent or a budget. */
  constructor(side, opponents, seat, onPick) {
    this.opponents = opponents;
    this.typed = { ...seat?.options }; // budgets outlast a change of agent
    const choices = [[PERSON, { label: "You" }], ...Object.entries(opponents)];
    const options = choices.map(([value, { label }]) =>
      html("option", { value, selected: value === (seat?.agent ?? PERSON) }, label));
    this.select = html("select", { "aria-label": side.name, change: () => this.showBudgets() }, ...options);
    this.budgets = html("span", { input: ({ target }) => (this.typed[target.name] = target.value) });
    const parts = [icon(side), html("span", { class: "name" }, side.name), this.select, this.budgets];
    this.node = html("div", { class: "seat", change: () => onPick(this.seat) }, ...parts);
    this.showBudgets();
  }

  showBudgets() {
    const budgets = Object.entries(this.opponents[this.select.value]?.budgets ?? {});
    this.budgets.hidden = !budgets.length;
    this.budgets.replaceChildren(...budgets.map(([name, { default: initial, most }]) => {
      const value = this.typed[name] <= most ? this.typed[name] : initial;
      return html("label", { class: "faint" }, `${name} `, html("input", { type: "number", name, min: 1, max: most, value, placeholder: "default" }));
    }));
  }

  get seat() {
    const agent = this.select.value;
    if (agent === PERSON) return null;
    const set = [...this.budgets.querySelectorAll("input")].filter((input) => input.value);
    const options = Object.fromEntries(set.map((input) => [input.name, Number(input.value)]));
    const settings = Object.entries(options).map((pair) => pair.join("=")).join(",");
    return { agent, options, label: this.opponents[agent].label + (settings && `:${settings}`) };
  }
}

export class SetupDialog {
  /** `onStart` gets a new game's choices; `onContinue` gets new seats for the present one. */
  constructor(onStart, onContinue) {
    this.dialog = byId("setup");
    this.loading = new AbortController();
    const finish = async (then) => {
      await this.loaded;
      if (!this.setup || !this.dialog.open || !byId("setup-form").reportValidity()) return;
      const seats = this.rows.map((row) => row.seat);
      const old = this.current?.state;
      if (then === onContinue && old.table && seats.some((seat, index) => !seat !== !old.seats[index])) {
        return this.note("This game has secrets, so a person and an agent cannot swap seats in it.", true);
      }
      this.dialog.close();
      then({ game: this.setup.game, start: this.start, seats });
    };
    byId("setup-form").addEventListener("submit", (event) => {
      event.preventDefault();
      finish(onStart);
    });
    byId("go-on").addEventListener("click", () => finish(onContinue));
    byId("cancel").addEventListener("click", () => this.dialog.close());
    byId("options").addEventListener("change", () => this.load());
    byId("start").addEventListener("change", () => this.load());
  }

  /** `current` is the game in this tab, if there is one. */
  async show(current) {
    const { games } = await catalogue();
    const name = current?.setup?.name ?? "connect_four";
    const chosen = games.find((game) => game.name === name) ?? games[0];
    this.current = current;
    this.picked = []; // what the person has chosen for each seat, whichever the game
    this.drafts = { [chosen.name]: { written: current?.setup?.options } }; // each game's options and start
    byId("games").replaceChildren(...games.map((game) => {
      const attributes = { type: "radio", name: "game", value: game.name, checked: game === chosen };
      const thumbnail = html("img", { alt: "", src: game.hasThumbnail ? `games/${game.name}.png` : "icon.svg" });
      return html("label", {}, html("input", { ...attributes, change: () => this.choose(game) }), thumbnail, game.title);
    }));
    this.choose(chosen);
    this.dialog.showModal();
    byId("games").querySelector(":checked").focus();
  }

  choose(game) {
    const { written = {}, start } = this.drafts[game.name] ?? {};
    this.game = game;
    this.shown = null;
    byId("summary").textContent = game.summary.replaceAll("`", "");
    byId("start").value = start ?? "";
    for (const id of ["seats", "preview"]) byId(id).replaceChildren();
    byId("options").replaceChildren(
      ...Object.entries(game.options).map(([name, option]) => optionField(name, option, written[name])),
    );
    this.load();
  }

  get start() {
    return byId("start").value.trim() || null;
  }

  get written() {
    const fields = [...byId("options").querySelectorAll("input, select")].filter((field) => field.value);
    return Object.fromEntries(fields.map(({ name, type, checked, value }) => [name, type === "checkbox" ? String(checked) : value]));
  }

  get spec() {
    return `${this.game.name}:${Object.entries(this.written).map(([name, value]) => `${name}=[${value}]`).join(",")}`;
  }

  note(text, isError = false) {
    byId("setup-note").textContent = text;
    byId("setup-note").classList.toggle("error", isError);
  }

  load() {
    this.loading.abort();
    const { signal } = (this.loading = new AbortController());
    this.setup = null;
    this.drafts[this.game.name] = { written: this.written, start: this.start };
    this.note("");
    byId("go-on").hidden = true;
    this.dialog.setAttribute("aria-busy", "true");
    const explain = () => signal.aborted || this.note("Getting the game ready. The first time takes a few seconds.");
    const timer = setTimeout(explain, SLOW_MILLISECONDS);
    this.loaded = ask("setup", { game: this.spec, start: this.start }, signal)
      .then((setup) => signal.aborted || this.showSeats(setup))
      .catch((error) => signal.aborted || this.note(error.message, true))
      .finally(() => {
        clearTimeout(timer);
        if (!signal.aborted) this.dialog.removeAttribute("aria-busy");
      });
  }

  /** The rows stay if they would be the same, since the person may be choosing in one. */
  showSeats(setup) {
    const offer = JSON.stringify([setup.sides, setup.opponents]);
    if (offer !== this.shown) {
      const earlier = setup.name === this.current?.setup?.name ? this.current.state.seats : [];
      this.rows = setup.sides.map((side, index) => {
        const wishes = [this.picked[index], earlier[index], index ? { agent: setup.defaultOpponent } : null];
        const seat = wishes.find((wish) => wish === null || wish?.agent in setup.opponents);
        return new SeatRow(side, setup.opponents, seat, (picked) => (this.picked[index] = picked));
      });
      byId("seats").replaceChildren(...this.rows.map((row) => row.node));
    }
    [this.setup, this.shown] = [setup, offer];
    this.note("");
    byId("preview").replaceChildren(drawn(setup.preview));
    byId("go-on").hidden = setup.game !== this.current?.setup?.game;
  }
}
