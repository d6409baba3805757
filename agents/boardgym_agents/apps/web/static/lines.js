// A line is one course of a game: its plies, and all that has been found out about them.

const ABOUT_THE_END = /^(result|termination|plycount|currentposition)$/i;

export const newLine = ({ plies = [], returns = null, tags = {} } = {}) => ({
  plies,
  returns, // a result that the rules did not give: a resignation, or that of an opened file
  tags,
  resigner: null,
  log: [], // for each ply: its text, its player, whose turn it is part of, and that turn's number
  analyses: {}, // by the number of plies before
  verdicts: {}, // the same
});

/** The first `count` plies of `line`, as a line of its own. */
export function opening(line, count) {
  const kept = (record, isKept) => Object.fromEntries(Object.entries(record).filter(([key]) => isKept(key)));
  return {
    ...newLine({ plies: line.plies.slice(0, count), tags: kept(line.tags, (name) => !ABOUT_THE_END.test(name)) }),
    log: line.log.slice(0, count),
    analyses: kept(line.analyses, (index) => index <= count),
    verdicts: kept(line.verdicts, (index) => index < count),
  };
}

/** How many plies two lines have in common. */
export function shared(one, other) {
  const index = one.plies.findIndex((ply, at) => ply !== other.plies[at]);
  return index < 0 ? one.plies.length : index;
}

/** Those of `lines` that hold something which neither `current` nor another of them does. */
export function worthKeeping(lines, current) {
  const holds = (other, line) => shared(line, other) === line.plies.length && (!line.returns || other.returns);
  return lines.reduce(
    (kept, line) => ([current, ...kept].some((other) => holds(other, line)) ? kept : [...kept.filter((old) => !holds(line, old)), line]),
    [],
  );
}
