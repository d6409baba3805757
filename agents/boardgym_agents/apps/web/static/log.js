// The players, the list of moves with one row for each turn, and the variations.

import { byId, html, icon } from "./dom.js";
import { shared } from "./lines.js";
import { GRADES } from "./review.js";

const ROWS_SHOWN = 60;
const LONGEST_DEAL = 4;
const MOVES_OF_A_VARIATION = 4;

/** Chance that is part of nobody's turn has a row of its own, unless it is a long deal. */
function turns(log) {
  const rows = [];
  log.forEach(({ text, player, owner, number }, index) => {
    if (rows.at(-1)?.owner !== owner || rows.at(-1).number !== number) rows.push({ owner, number, first: index, entries: [] });
    rows.at(-1).entries.push({ text, index, isChance: player < 0 });
  });
  return rows.filter(({ owner, entries }) => owner >= 0 || entries.length <= LONGEST_DEAL);
}

function showPlayers(current) {
  const { state, setup, playerNames, result, totals } = current;
  const games = state.series.games + Boolean(result);
  const hasTotals = games > 0 && !state.isOpened && totals.length > 1;
  const rows = setup.sides.map((side, seat) => {
    const name = playerNames[seat];
    const isTakenOver = state.isOpened && !result && !state.seats[seat] && !name.startsWith("human");
    const total = hasTotals ? `${totals[seat] > 0 ? "+" : ""}${Number(totals[seat].toFixed(2))}`.replace("-", "−") : "";
    const player = html("span", { class: "faint" }, isTakenOver ? `you, in place of ${name}` : name);
    return html("li", {}, icon(side), html("strong", {}, side.name), player, html("span", { class: "total" }, total));
  });
  byId("players").replaceChildren(...rows);
  byId("series").textContent = hasTotals ? `Total after ${games} ${setup.unit}${games > 1 ? "s" : ""}` : "";
}

function showVariations(current) {
  const rows = current.state.variations.map((line) => {
    const moves = line.log.slice(shared(line, current.line)).filter(({ player }) => player >= 0);
    const texts = moves.slice(0, MOVES_OF_A_VARIATION).map(({ text }) => text).join(", ");
    const label = moves.length ? `${moves[0].number} ${texts}${moves.length > MOVES_OF_A_VARIATION ? " …" : ""}` : "The earlier ending";
    return html("button", { click: () => current.switchTo(line) }, label);
  });
  byId("variations").replaceChildren(...(rows.length ? [html("span", { class: "faint" }, "Variations"), ...rows] : []));
}

export function showLog(current) {
  const { state, line, setup, stops } = current;
  const list = byId("log");
  const hadFocus = list.contains(document.activeElement);
  const shown = stops.findLast((stop) => stop < state.cursor);
  const icons = setup.sides.map(icon);
  const entry = ({ text, index, isChance }) => {
    if (isChance) return html("span", { class: "chance" }, text);
    // A graded move is studied from the position before it.
    const grade = line.verdicts[index]?.grade;
    const click = () => current.goTo(grade ? index : stops.find((stop) => stop > index));
    const attributes = { click, tabindex: -1, "aria-current": index === shown && "step", title: grade };
    return html("button", { ...attributes, class: grade && `${grade}${index === state.cursor ? " studied" : ""}` }, text + (GRADES[grade]?.sign ?? ""));
  };
  const rows = current.isCovered ? [] : turns(line.log);
  const first = Math.max(0, rows.findLastIndex((row) => row.first < state.cursor) - ROWS_SHOWN);
  list.replaceChildren(
    ...rows.slice(first, first + 2 * ROWS_SHOWN).map(({ owner, number, entries }, offset) => {
      const label = offset && number.endsWith("…") ? [] : [html("span", { class: "number" }, number)];
      const heading = owner < 0 ? [] : [...label, icons[owner].cloneNode(true)];
      return html("li", { "data-owner": owner }, ...heading, ...entries.map(entry));
    }),
  );
  const marked = list.querySelector("[aria-current]");
  list.scrollTop = marked ? marked.offsetTop - list.clientHeight / 2 : 0;
  if (hadFocus) marked?.focus({ preventScroll: true });
  showPlayers(current);
  showVariations(current);
}
