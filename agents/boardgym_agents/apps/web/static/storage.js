// The games of this tab live in sessionStorage, so a reload keeps them and no other tab sees them.

const [CURRENT, EARLIER] = ["boardgym", "boardgym-earlier"];
const MOST_EARLIER = 12;

function read(key) {
  try {
    return JSON.parse(sessionStorage.getItem(key));
  } catch {
    return null;
  }
}

/** If the analyses outgrow the storage, the moves alone are still worth keeping. */
function write(key, value) {
  const withoutAnalyses = (name, part) => (name === "analyses" || name === "verdicts" ? {} : part);
  for (const replacer of [null, withoutAnalyses]) {
    try {
      return sessionStorage.setItem(key, JSON.stringify(value, replacer));
    } catch {}
  }
}

export const storedGame = () => read(CURRENT);

export const storeGame = (state) => write(CURRENT, state);

/** The games that another has replaced, the latest first. */
export const earlierGames = () => read(EARLIER) ?? [];

/** Put the game `old` aside for `next`, which may be one of the earlier games. */
export function setAside(old, next) {
  const hasMoves = old && [old.line, ...old.variations].some((line) => line.log.some(({ player }) => player >= 0));
  write(EARLIER, [...(hasMoves ? [old] : []), ...earlierGames()].filter(({ id }) => id !== next.id).slice(0, MOST_EARLIER));
}
