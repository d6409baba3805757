// Downloading a game, and opening a saved one or an earlier one of this tab.

import { ask, upload } from "./api.js";
import { byId, html, title } from "./dom.js";
import { earlierGames } from "./storage.js";

/** Resolves to one of `choices`; a lone choice with nothing to remark on needs no question. */
function pick(heading, choices, describe, notes = []) {
  if (choices.length === 1 && !notes.length) return Promise.resolve(choices[0]);
  const dialog = byId("picker");
  return new Promise((resolve) => {
    const button = (choice) => html("button", { click: () => { resolve(choice); dialog.close(); } }, describe(choice));
    byId("picker-title").textContent = heading;
    byId("choices").replaceChildren(...choices.map(button));
    byId("notes").replaceChildren(...notes.map((note) => html("li", {}, note)));
    dialog.onclose = () => resolve(null);
    dialog.showModal();
  });
}

export async function download(current) {
  const suffix = await pick("Download as", current.setup.suffixes, String);
  if (!suffix) return;
  const { name, text } = await current.save(suffix);
  const href = URL.createObjectURL(new Blob([text], { type: "application/octet-stream" }));
  html("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** The opponent that a file names as in `mcts:simulations=800`, if the page offers it; else null. */
function seatNamed(name, opponents) {
  const [label, written] = name.split(":");
  const agent = Object.keys(opponents).find((key) => opponents[key].label === label);
  const options = (written?.split(",") ?? []).map((pair) => pair.split("=")).map(([key, value]) => [key, Number(value)]);
  const isOffered = agent && options.every(([key, value]) => Number.isInteger(value) && value > 0 && value <= opponents[agent].budgets[key]?.most);
  return isOffered ? { agent, label: name, options: Object.fromEntries(options) } : null;
}

/** A person's opponents sit down again. A game between agents, or with secrets, is only studied. */
async function seatsOf({ game, start, players }) {
  const { sides, opponents, hasSecrets } = await ask("setup", { game, start });
  const seats = sides.map((_, seat) => seatNamed(players[seat] ?? "", opponents));
  return seats.includes(null) && !hasSecrets ? seats : seats.fill(null);
}

/** The game that the person picks from `file`, or null. */
export async function chooseGame(file) {
  const { games, problems } = await upload(file);
  const describe = ({ number, game, players, plies }) =>
    `${number}. ${players.join(" – ") || game} (${plies.length} plies)`;
  const chosen = await pick("Open a game", games, describe, problems);
  return chosen && { ...chosen, seats: await seatsOf(chosen), isOpened: true };
}

/** The state of the earlier game that the person picks, or null. */
export function chooseEarlier() {
  const describe = ({ game, seats, players, line }) => {
    const names = seats.map((seat, index) => seat?.label ?? players[index] ?? "human");
    return `${title(game.split(":")[0])}: ${names.join(" – ")} (${line.plies.length} plies)`;
  };
  return pick("Go back to a game", earlierGames(), describe, ["The game on the board takes its place in this list."]);
}
