// What an agent thinks: figures on the board, a list of moves, and its value through the game.

import { byId, html, percent, signed, svg } from "./dom.js";
import { GRADES } from "./review.js";

const LISTED = 5;
const WORTH_MARKING = 0.02;
const CHART = { left: 34, right: 332, middle: 55, reach: 46 };
const DASHES = ["", "5 3", "1 3", "8 3 1 3", "3 2", "10 3"];

/** A review's verdict on the move at `index`, or else what an agent thought there. */
export const analysisAt = (line, index) => line.verdicts[index] ?? line.analyses[index];

/** The agent's choice comes first. A move that was played in its place is marked too. */
const roleOf = ({ candidates, played }, action) => (action === candidates[0].action ? "best" : action === played?.action ? "played" : "other");

function arrow(from, to, width, role) {
  const angle = (Math.atan2(to.y - from.y, to.x - from.x) * 180) / Math.PI;
  const distance = Math.hypot(to.x - from.x, to.y - from.y);
  // A ring surrounds something to read, such as a number of armies.
  const [start, short] = [from, to].map(({ mark, size }) => (mark === "ring" ? Math.min(size / 3, distance / 5) : 0));
  const length = distance - short;
  const neck = length - 2 * width - 6;
  const barb = width + 4;
  return svg(
    "g", { class: `analysis ${role}`, opacity: role === "other" ? 0.5 : 0.85, transform: `translate(${from.x} ${from.y}) rotate(${angle})` },
    svg("line", { x1: start, x2: neck, "stroke-width": width }),
    svg("polygon", { points: `${neck},${-barb} ${length},0 ${neck},${barb}` }),
  );
}

function badge(x, y, label, size, role) {
  const width = size * (0.62 * label.length + 0.9);
  const box = { x: x - width / 2, y: y - 0.8 * size, width, height: 1.6 * size, rx: 0.8 * size };
  return svg(
    "g", { class: `analysis ${role}` },
    svg("rect", box), svg("text", { x, y: y + 0.36 * size, "font-size": size }, label),
  );
}

/** Moves that take the same clicks share one mark. */
function byClicks(analysis, view) {
  const groups = new Map();
  for (const { action, probability, value } of analysis.candidates) {
    const clicks = view.moves.find((move) => move.action === action)?.clicks ?? [];
    const key = JSON.stringify(clicks);
    if (!clicks.length) continue;
    if (!groups.has(key)) groups.set(key, { clicks, probability, value, role: roleOf(analysis, action) });
    else if (probability !== null) groups.get(key).probability += probability;
  }
  return [...groups.values()].filter((g) => g.role !== "other" || (g.probability ?? 1) >= WORTH_MARKING);
}

export function analysisMarks(analysis, view, boardWidth) {
  const [arrows, badges, taken] = [[], [], []];
  const groups = byClicks(analysis, view);
  const most = analysis.grade ? 2 : groups.some(({ clicks }) => clicks.length > 1) ? LISTED : Infinity;
  const shown = groups.slice(0, most).filter(({ role }) => !analysis.grade || role !== "other");
  for (const { clicks, probability, value, role } of shown) {
    const [from, to] = [view.spots[clicks[0]], view.spots[clicks.at(-1)]];
    const label = probability !== null && !analysis.grade ? percent(probability) : value !== null ? signed(value) : "★";
    const size = Math.max(boardWidth / 70, Math.min(15, to.size / 3.8));
    let y = to.y - (from === to && to.mark === "dot" ? 0 : 0.42 * to.size);
    const shift = 1.7 * size * (to.mark === "ring" && y > 3 * size ? -1 : 1);
    while (taken.some((other) => Math.abs(other.x - to.x) < 2 * size && Math.abs(other.y - y) < 1.6 * size)) {
      y += shift;
    }
    taken.push({ x: to.x, y });
    if (from !== to) arrows.push(arrow(from, to, 3 + 8 * (probability ?? 0.2), role));
    badges.push(badge(to.x, y, label, size, role));
  }
  return [...arrows.reverse(), ...badges.reverse()];
}

function candidateRow(analysis, { action, text, probability, value }) {
  const bar = html("span", { class: "bar" });
  bar.style.width = `${100 * (probability ?? 0)}%`;
  return html(
    "li", { class: roleOf(analysis, action) }, bar, html("span", { class: "move" }, text),
    html("span", { class: "faint" }, action === analysis.played?.action ? "played" : ""),
    html("span", { class: "figure" }, probability === null ? "" : percent(probability)),
    html("span", { class: "figure faint" }, value === null ? "" : signed(value)),
  );
}

/** The analysis about the position shown, or else the latest before it. */
export function showCandidates({ state, line, setup, isCovered }) {
  const indices = isCovered ? [] : Object.keys({ ...line.analyses, ...line.verdicts }).map(Number);
  const index = indices.findLast((at) => at <= state.cursor);
  const analysis = analysisAt(line, index);
  byId("candidates").replaceChildren(...(analysis?.candidates.slice(0, LISTED).map((move) => candidateRow(analysis, move)) ?? []));
  byId("legend").hidden = !analysis;
  if (!analysis) {
    byId("thinker").textContent = "Nothing yet. Ask for a hint, or analyse the game.";
    return;
  }
  const { label = setup.defaultOpponent, seat = line.log[index].player, value = analysis.best.value } = analysis;
  const when = index === state.cursor ? "here" : "earlier";
  const verdict = value === null ? "it gives no value" : `value ${signed(value)}`;
  byId("thinker").textContent = `${label.split(":")[0]} for ${setup.sides[seat].name}, ${when}: ${verdict}`;
}

/** The values to chart, each with its cursor. A review's are those after each move. */
function values({ line, stops }) {
  const after = new Map(stops.map((stop, rank) => [stop, stops[rank + 1]]));
  const reviewed = Object.entries(line.verdicts).map(([index, { played, grade }]) => (
    { cursor: after.get(Number(index)), seat: line.log[index].player, value: played.value, index: Number(index), grade }
  ));
  const thought = Object.entries(line.analyses).map(([index, { seat, value }]) => ({ cursor: Number(index), seat, value }));
  return (reviewed.length ? reviewed : thought).filter(({ value }) => value !== null);
}

function series(points, side, dashes) {
  const outline = { points: points.join(" "), fill: "none", "stroke-linejoin": "round", "stroke-linecap": "round" };
  const [cx, cy] = points.at(-1);
  return [
    svg("polyline", { ...outline, stroke: "#23262d", "stroke-width": 3.4, opacity: 0.8 }),
    svg("polyline", { ...outline, class: "series", stroke: side.colour, "stroke-width": 2, "stroke-dasharray": dashes }),
    svg("circle", { cx, cy, r: 3.2, fill: side.colour, stroke: "#23262d" }),
  ];
}

/** With two players every value is turned to the first one's side, so that the lines compare. */
export function showChart(current) {
  const { state, line, setup, stops } = current;
  const { left, right, middle, reach } = CHART;
  // Only decisions take room, or a long deal would fill the chart.
  const ranks = new Map(stops.map((stop, rank) => [stop, rank]));
  const xOf = (index) => left + ((right - left) * (ranks.get(Number(index)) ?? 0)) / Math.max(stops.length - 1, 10);
  const isDuel = setup.sides.length === 2;
  const points = current.isCovered ? [] : values(current);
  // Where the returns have a wide range, as in chips or points, the chart fits those that occur.
  const top = Math.min(setup.maxReturn, Math.ceil(Math.max(1, ...points.map(({ value }) => Math.abs(value)))));
  const yOf = ({ seat, value }) => middle - reach * Math.max(-1, Math.min(1, value / top)) * (isDuel && seat ? -1 : 1);
  // One judge's values for two players make one line.
  const isJoined = isDuel && points[0]?.index !== undefined;
  const lines = setup.sides.map(() => []);
  for (const point of points) lines[isJoined ? 0 : point.seat].push([xOf(point.cursor), yOf(point)]);
  const graded = points.filter(({ grade }) => grade);
  const mark = (point) => svg(
    "circle", { class: `error ${point.grade}`, cx: xOf(point.cursor), cy: yOf(point), r: 4.5, "data-index": point.index },
    svg("title", {}, `${line.log[point.index].number} ${line.log[point.index].text}${GRADES[point.grade].sign}`),
  );
  const scale = top.toLocaleString("en", { notation: "compact", maximumSignificantDigits: 2 });
  const label = (x, y, text, anchor) => svg("text", { x, y: y + 3.5, "text-anchor": anchor }, text);
  const rule = (y, stroke) => svg("line", { x1: left, x2: right, y1: y, y2: y, stroke });
  const [above, below] = isDuel ? setup.sides.map(({ name }) => `${name} ahead`) : ["Winning", "Losing"];
  const chart = byId("chart");
  chart.replaceChildren(
    rule(middle - reach, "#e8e4d8"), rule(middle, "#b9b3a3"), rule(middle + reach, "#e8e4d8"),
    label(left - 5, middle - reach, `+${scale}`, "end"),
    label(left - 5, middle, "0", "end"),
    label(left - 5, middle + reach, `−${scale}`, "end"),
    label(left + 6, middle - reach + 9, above, "start"),
    label(left + 6, middle + reach - 9, below, "start"),
    svg("line", { x1: xOf(state.cursor), x2: xOf(state.cursor), y1: 5, y2: 105, stroke: "#f0641e" }),
    ...lines.flatMap((points, seat) => (points.length ? series(points, setup.sides[seat], isDuel ? "" : DASHES[seat]) : [])),
    ...graded.map(mark),
  );
  chart.onclick = (event) => {
    if (event.target.dataset.index) return current.goTo(Number(event.target.dataset.index));
    const { x } = new DOMPoint(event.clientX, event.clientY).matrixTransform(chart.getScreenCTM().inverse());
    current.goTo(stops.reduce((a, b) => (Math.abs(xOf(b) - x) < Math.abs(xOf(a) - x) ? b : a)));
  };
}
