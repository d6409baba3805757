// "Where did I go wrong?": the verdict on a move, a summary for each player, and the progress.

import { byId, html, icon, signed } from "./dom.js";

export const GRADES = {
  inaccuracy: { sign: "?!", one: "an inaccuracy", several: "inaccuracies" },
  mistake: { sign: "?", one: "a mistake", several: "mistakes" },
  blunder: { sign: "??", one: "a blunder", several: "blunders" },
};

/** The indices of the moves that got a grade. */
export const errors = ({ line }) => Object.keys(line.verdicts).map(Number).filter((index) => line.verdicts[index].grade);

/** Go to just before the next of these moves, or else to the first. */
export function goToNext(current, indices = errors(current)) {
  if (indices.length) current.goTo(indices.find((index) => index > (current.wanted ?? current.state.cursor)) ?? indices[0]);
}

function showVerdict(current) {
  const { state, line } = current;
  const verdict = line.verdicts[state.cursor];
  byId("verdict").className = verdict?.grade ?? "";
  if (!verdict?.grade) return byId("verdict").replaceChildren();
  const { played, best, grade, line_text: texts } = verdict;
  const better = texts.join(texts.some((text) => text.includes(" ")) ? ", " : " ");
  const show = html("button", { click: () => current.branch(state.cursor, verdict.line) }, "Show the line");
  byId("verdict").replaceChildren(
    html("strong", {}, `${line.log[state.cursor].number} ${played.text}${GRADES[grade].sign} is ${GRADES[grade].one}`),
    html("p", {}, `Played: ${played.text} (${signed(played.value)}). Best: ${best.text} (${signed(best.value)}).`),
    html("p", { class: "heading" }, html("span", {}, `Better: ${better}`), state.table ? "" : show),
  );
}

function summaryRow(current, side, seat) {
  const { log, verdicts } = current.line;
  const moves = Object.keys(verdicts).map(Number).filter((index) => log[index].player === seat);
  if (!moves.length) return [];
  const counts = Object.entries(GRADES).map(([grade, { several }]) => {
    const graded = moves.filter((index) => verdicts[index].grade === grade);
    const attributes = { class: grade, disabled: !graded.length, title: `Go through ${side.name}'s ${several}` };
    return html("td", {}, html("button", { ...attributes, click: () => goToNext(current, graded) }, graded.length));
  });
  const mean = moves.reduce((total, index) => total + verdicts[index].loss, 0) / moves.length;
  return [html("tr", {}, html("th", { scope: "row" }, icon(side), ` ${side.name}`), ...counts, html("td", {}, signed(mean).slice(1)))];
}

export function showReview(current) {
  const { reviewable, line, setup, tasks } = current;
  const done = reviewable.filter((index) => line.verdicts[index]).length;
  byId("progress").hidden = !tasks.has("review");
  Object.assign(byId("progress-bar"), { max: reviewable.length || 1, value: done });
  byId("progress-text").textContent = `${done} of ${reviewable.length} moves`;
  byId("summary-table").hidden = !done;
  byId("summary-rows").replaceChildren(...setup.sides.flatMap((side, seat) => summaryRow(current, side, seat)));
  showVerdict(current);
}
