// Dragging a piece from one spot to the next, and swiping across the board.

import { byId, svg } from "./dom.js";

const DRAG_PIXELS = 6;
const SWIPE_PIXELS = 24;

/** The picture is flat, so a piece is all that is drawn around the middle of its spot. */
function lift({ x, y, size }) {
  const picture = byId("picture").firstChild;
  const screen = picture.getScreenCTM();
  const [middle, side] = [new DOMPoint(x, y).matrixTransform(screen), size * screen.a];
  const parts = [...picture.children].filter((part) => {
    const { left, top, width, height } = part.getBoundingClientRect();
    const distance = Math.hypot(left + width / 2 - middle.x, top + height / 2 - middle.y);
    return Math.max(width, height) < 0.95 * side && distance < 0.45 * side;
  });
  const piece = picture.appendChild(svg("g", { id: "dragged" }, ...parts.map((part) => part.cloneNode(true))));
  for (const part of parts) part.classList.add("lifted");
  return {
    follow: (event) => piece.setAttribute("transform", `translate(${(event.clientX - middle.x) / screen.a} ${(event.clientY - middle.y) / screen.a})`),
    drop: () => {
      piece.remove();
      for (const part of parts) part.classList.remove("lifted");
    },
  };
}

export function followGestures(board, onSwipe) {
  const { root } = board;
  let held = null; // where the pointer went down, and the piece that it carries
  let wasGesture = false;

  root.addEventListener("pointerdown", ({ isPrimary, button, clientX, clientY, target }) => {
    wasGesture = false;
    if (isPrimary && !button) held = { clientX, clientY, view: board.view, name: target.closest(".movable")?.dataset.spot };
  });
  // Browsers ignore touch-action inside an SVG, and would scroll. The touched spot is drawn anew
  // during a drag, and its events then reach no ancestor.
  const holdStill = (event) => held?.name && event.preventDefault();
  root.addEventListener("touchstart", ({ target }) => target.addEventListener("touchmove", holdStill, { passive: false }), { passive: false });
  root.addEventListener("pointermove", (event) => {
    if (!held || !event.isPrimary || !event.buttons) return;
    const [right, down] = [event.clientX - held.clientX, event.clientY - held.clientY];
    if (root.classList.contains("slides") && Math.hypot(right, down) > SWIPE_PIXELS) {
      [held, wasGesture] = [null, true];
      onSwipe(Math.abs(right) > Math.abs(down) ? (right > 0 ? "right" : "left") : down > 0 ? "down" : "up");
    } else if (held.name && !held.piece && held.view === board.view && Math.hypot(right, down) > DRAG_PIXELS) {
      root.setPointerCapture(event.pointerId);
      board.pick([held.name]);
      [held.piece, wasGesture] = [lift(board.view.spots[held.name]), true];
    }
    held?.piece?.follow(event);
  });
  root.addEventListener("pointerup", ({ clientX, clientY }) => {
    if (held?.piece) {
      held.piece.drop();
      const spots = document.elementsFromPoint(clientX, clientY).map((node) => node.closest(".spot"));
      const target = spots.find((spot) => spot?.matches(".next"));
      if (target) board.click(target.dataset.spot);
      else if (!spots.some((spot) => spot?.matches(".picked"))) board.pick([]);
    }
    held = null;
  });
  root.addEventListener("pointercancel", () => {
    held?.piece?.drop();
    held = null;
  });
  // The browser ends a gesture with a click, which would undo its pick.
  root.addEventListener("click", (event) => wasGesture && event.detail && event.stopImmediatePropagation(), true);
}
