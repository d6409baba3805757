// The board: the server's picture, and over it the places that its drawing says can be clicked.

import { byId, drawn, html, svg } from "./dom.js";
import { analysisMarks } from "./analysis.js";

const CROWD = 30;
const DIRECTIONS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

const startsWith = (clicks, picked) => picked.every((name, index) => clicks[index] === name);

export class Board {
  constructor(onMove) {
    this.onMove = onMove;
    this.root = byId("board");
    this.view = null;
    this.moves = [];
    this.picked = []; // the spots clicked so far
    this.focused = null; // where the keyboard last was
    this.root.addEventListener("keydown", (event) => this.press(event));
    this.root.addEventListener("click", (event) => {
      const name = event.target.closest(".spot")?.dataset.spot;
      if (name !== undefined) this.click(name);
      else if (this.picked.length && !event.target.closest("#chooser")) this.pick([]);
    });
    new ResizeObserver(() => this.placeChooser()).observe(this.root);
  }

  show(view, canMove, analysis, isCovered) {
    if (view === this.view && canMove === this.canMove && analysis === this.analysis && isCovered === this.isCovered) return;
    if (view !== this.view || isCovered !== this.isCovered) this.showPicture(view.svg, isCovered);
    if (view !== this.view || !canMove) this.picked = [];
    Object.assign(this, { view, canMove, isCovered, analysis: isCovered ? undefined : analysis });
    this.moves = canMove ? view.moves.filter((move) => move.clicks.length) : [];
    this.pick(this.picked);
  }

  /** Of a covered picture only the size enters the page. */
  showPicture(markup, isCovered) {
    const picture = drawn(markup);
    if (isCovered) picture.replaceChildren();
    [this.width, this.height] = ["width", "height"].map((name) => Number(picture.getAttribute(name)));
    picture.setAttribute("aria-hidden", "true");
    byId("picture").replaceChildren(picture);
    byId("overlay").setAttribute("viewBox", picture.getAttribute("viewBox"));
    byId("stage").style.setProperty("--width", this.width);
    byId("stage").style.setProperty("--height", this.height);
  }

  following(picked) {
    return this.moves.filter((move) => startsWith(move.clicks, picked));
  }

  nextSpots(picked) {
    return new Set(this.following(picked).flatMap((move) => move.clicks.slice(picked.length, picked.length + 1)));
  }

  click(name) {
    this.focused = this.view.spots[name];
    const goesOn = this.nextSpots(this.picked).has(name);
    const picked = goesOn ? [...this.picked, name] : this.picked.includes(name) ? [] : [name];
    const moves = this.following(picked);
    if (moves.length === 1 && moves[0].clicks.length === picked.length) this.onMove(moves[0].action);
    else this.pick(picked);
  }

  pick(picked) {
    const hadFocus = this.root.contains(document.activeElement);
    const byKeyboard = hadFocus && document.activeElement.matches(":focus-visible");
    this.picked = picked;
    const next = this.nextSpots(picked);
    const names = new Set([...this.nextSpots([]), ...picked, ...next]);
    const spots = [...names].map((name) => {
      const role = picked.includes(name) ? "picked" : !picked.length ? "open" : next.has(name) ? "next" : "quiet";
      return this.spot(name, role);
    });
    const overlay = byId("overlay");
    overlay.classList.toggle("crowded", names.size > CROWD);
    const marks = this.analysis && !picked.length ? analysisMarks(this.analysis, this.view, this.width) : [];
    overlay.replaceChildren(...spots, ...marks);
    this.offer(this.following(picked).filter((move) => move.clicks.length === picked.length));
    if (hadFocus) this.refocus(byKeyboard);
  }

  spot(name, role) {
    const { x, y, size, mark, area } = this.view.spots[name];
    const circle = (kind, r) => svg("circle", { class: kind, cx: x, cy: y, r });
    const side = size - 6;
    const frame = (kind) => svg("rect", { class: kind, x: x - side / 2, y: y - side / 2, width: side, height: side, rx: 6 });
    const outline = mark === "frame" ? frame : (kind) => circle(kind, size / 2 - 1);
    const marks = mark === "dot" ? [circle("dot", size / 7)] : ["halo", "ring"].map(outline);
    const isMovable = this.following([name]).some((move) => move.clicks.length > 1);
    const attributes = { class: `spot ${role}${isMovable ? " movable" : ""}`, "data-spot": name, role: "button", "aria-label": name, tabindex: -1 };
    return svg("g", attributes, svg("polygon", { class: "area", points: area.join(" ") }), ...marks);
  }

  /** Several moves end with the same clicks, as promotions do. */
  offer(moves) {
    const chooser = byId("chooser");
    chooser.hidden = !moves.length;
    chooser.replaceChildren(
      ...moves.map(({ action, text }) => html("button", { click: () => this.onMove(action) }, text)),
    );
    this.placeChooser();
  }

  placeChooser() {
    const chooser = byId("chooser");
    if (chooser.hidden) return;
    const { x, y, size } = this.view.spots[this.picked.at(-1)];
    const scale = this.root.clientWidth / this.width;
    const left = x * scale - chooser.offsetWidth / 2;
    const below = (y + size / 2) * scale;
    const top = y < this.height / 2 ? below : below - size * scale - chooser.offsetHeight;
    chooser.style.left = `${Math.max(4, Math.min(left, this.root.clientWidth - chooser.offsetWidth - 4))}px`;
    chooser.style.top = `${Math.max(4, Math.min(top, this.root.clientHeight - chooser.offsetHeight - 4))}px`;
    chooser.scrollIntoView({ block: "nearest", inline: "nearest" });
  }

  /** The highlighted spot with the least `cost` of getting there, if any is finite. */
  cheapest(cost) {
    const from = this.focused ?? { x: this.width / 2, y: this.height / 2 };
    let best = { cost: Infinity };
    for (const node of this.root.querySelectorAll(".spot.open, .spot.next")) {
      const spot = this.view.spots[node.dataset.spot];
      const price = cost(spot.x - from.x, spot.y - from.y);
      if (price < best.cost) best = { cost: price, node, spot };
    }
    return best;
  }

  focus({ node, spot }) {
    this.focused = spot ?? this.focused;
    node?.focus();
  }

  refocus(byKeyboard) {
    this.root.focus({ preventScroll: true });
    if (!byKeyboard) return;
    if (byId("chooser").hidden) this.focus(this.cheapest(Math.hypot));
    else byId("chooser").firstChild.focus();
  }

  press(event) {
    const name = event.target.dataset.spot;
    const direction = this.root.classList.contains("slides") ? undefined : DIRECTIONS[event.key];
    const isClick = event.key === "Enter" || event.key === " ";
    const isChoosing = event.target.parentNode === byId("chooser");
    if (event.key === "Escape") this.pick([]);
    else if (isChoosing && direction) {
      (direction[0] + direction[1] > 0 ? event.target.nextSibling : event.target.previousSibling)?.focus();
    } else if (isChoosing || !this.moves.length || event.altKey) return;
    else if (name === undefined && (direction || isClick)) this.focus(this.cheapest(Math.hypot));
    else if (isClick) this.click(name);
    else if (direction) this.walk(event.target, direction);
    else return;
    event.preventDefault();
  }

  /** Left and right go in reading order, which reaches every spot; up and down go by distance. */
  walk(current, [right, down]) {
    if (down) {
      this.focus(this.cheapest((dx, dy) => (dy * down > 1 ? dy * down + 3 * Math.abs(dx) : Infinity)));
      return;
    }
    const order = [...this.root.querySelectorAll(".spot.open, .spot.next")]
      .map((node) => ({ node, spot: this.view.spots[node.dataset.spot] }))
      .sort((a, b) => a.spot.y - b.spot.y || a.spot.x - b.spot.x);
    const index = order.findIndex(({ node }) => node === current);
    if (order.length) this.focus(order.at((index + right) % order.length));
  }
}
