// The lines of a walk as a tree. Only those in view are in the page.

/** @import { Walk } from "./types.js" */
/** @import { Line, Rail } from "./outline.js" */
import { clamp, counted, digits, fill, h, icon, onKey, span, visible } from "./dom.js";
import { outline, unfolded } from "./outline.js";
import { edgeChip, nodeChip } from "./values.js";

/** The height of a line, as in panel.css. */
const LINE = 28;
/** How many rails have room. Those further out are left to the mountain above the list. */
const RAILS = 10;

/** @param {number} level */
const bracketColour = (level) => `c${[1, 3, 2, 0][level % 4]}`;

/** @param {import("./types.js").Node} node */
const placeOf = ({ place }) => place && span("count place", visible(place));

export class Steps {
  /** @type {Set<number>} */
  #folded = new Set();
  /** @type {number[]} */
  #shown = [];
  #chosen = 0;
  #height = 0;
  #window = h("div", { role: "none" });
  #sheet = h("div", { role: "none" }, this.#window);
  element = h("div", { class: "steps", role: "tree", "aria-label": "Steps", tabindex: 0 }, this.#sheet);

  /**
   * @param {Walk} walk
   * @param {(line: Line) => void} onChoose
   */
  constructor(walk, onChoose) {
    const { lines, lineOf } = outline(walk);
    this.walk = walk;
    this.lines = lines;
    this.lineOf = lineOf;
    this.onChoose = onChoose;
    this.element.style.setProperty("--digits", `${digits(walk.edges.length).length}`);
    this.element.addEventListener("scroll", () => this.#draw());
    this.element.addEventListener("keydown", (event) => this.#press(event));
    this.element.addEventListener("click", (event) => this.#click(event));
    new ResizeObserver(() => this.#resize()).observe(this.element);
    this.#refold();
  }

  /** @param {boolean} folds */
  foldAll(folds) {
    this.#folded = new Set(this.lines.flatMap((line, at) => (folds && line.use ? [at] : [])));
    this.#refold();
    this.#choose(this.#shown.findLast((at) => at <= this.#chosen) ?? 0);
  }

  /**
   * Unfolds what hides the step.
   * @param {number} step
   */
  goTo(step) {
    const wanted = this.lineOf[clamp(step, 0, this.lineOf.length - 1)];
    for (const at of this.#folded) if (at < wanted && wanted < (this.lines[at].use?.end ?? 0)) this.#folded.delete(at);
    this.#refold();
    this.#choose(wanted, true);
  }

  /** @type {(at: number, folds: boolean) => void} */
  #fold(at, folds) {
    if (folds) this.#folded.add(at);
    else this.#folded.delete(at);
    this.#refold();
  }

  #refold() {
    this.#shown = unfolded(this.lines, this.#folded);
    this.#sheet.style.height = `${this.#shown.length * LINE}px`;
    this.#draw();
  }

  /** @type {(at: number, centres?: boolean) => void} */
  #choose(at, centres = false) {
    this.#chosen = at;
    const [top, { scrollTop, clientHeight }] = [this.#shown.indexOf(at) * LINE, this.element];
    const nearest = clamp(scrollTop, top + LINE - clientHeight, top);
    this.element.scrollTop = centres && nearest !== scrollTop ? top - clientHeight / 2 : nearest;
    this.#draw();
    this.onChoose(this.lines[at]);
  }

  /** The chosen line stays in view, if it was. */
  #resize() {
    const [below, { clientHeight }] = [this.#shown.indexOf(this.#chosen) * LINE - this.element.scrollTop, this.element];
    if (below < this.#height) this.element.scrollTop += Math.max(0, below + LINE - clientHeight);
    this.#height = clientHeight;
    this.#draw();
  }

  /** @param {KeyboardEvent} event */
  #press(event) {
    const [at, shown] = [this.#chosen, this.#shown];
    const { use, bracket } = this.lines[at];
    const move = (/** @type {number} */ by) => () =>
      this.#choose(shown[clamp(shown.indexOf(at) + by, 0, shown.length - 1)]);
    const page = Math.floor(this.element.clientHeight / LINE);
    const heading = () => shown.findLast((other) => other < at && at < (this.lines[other].use?.end ?? 0)) ?? at;
    onKey(event, {
      ArrowUp: move(-1),
      ArrowDown: move(1),
      PageUp: move(-page),
      PageDown: move(page),
      Home: move(-Infinity),
      End: move(Infinity),
      ArrowLeft: () => (use && !this.#folded.has(at) ? this.#fold(at, true) : this.#choose(heading())),
      ArrowRight: () => this.#fold(at, false),
      Enter: () => use && this.#fold(at, !this.#folded.has(at)),
      m: () => bracket && this.goTo(bracket.partner),
    });
  }

  /** @param {MouseEvent} event */
  #click({ target }) {
    const row = target instanceof Element && target.closest("[data-line]");
    if (!row) return;
    const at = Number(row.getAttribute("data-line"));
    const { use, bracket } = this.lines[at];
    if (bracket && target.closest(".partner")) return this.goTo(bracket.partner);
    if (use) this.#fold(at, !this.#folded.has(at));
    this.#choose(at);
  }

  #draw() {
    const first = Math.max(0, Math.floor(this.element.scrollTop / LINE) - 2);
    const inView = this.#shown.slice(first, first + Math.ceil(this.element.clientHeight / LINE) + 5);
    const depths = inView.map((at) => this.lines[at].rail.depth);
    const skipped = Math.max(...depths) > RAILS ? Math.max(0, Math.min(...depths) - 1) : 0;
    const widest = Math.max(...depths) - skipped;
    this.#window.style.setProperty("--rail", `${clamp((RAILS * 14) / Math.max(widest, 1), 4, 14)}px`);
    this.#window.style.transform = `translateY(${first * LINE}px)`;
    fill(
      this.#window,
      inView.map((at) => this.#row(at, skipped)),
    );
    this.element.setAttribute("aria-activedescendant", `line-${this.#chosen}`);
  }

  /** @type {(at: number, skipped: number) => HTMLElement} */
  #row(at, skipped) {
    const { step, rail, names, use, bracket } = this.lines[at];
    const { nodes, edges } = this.walk;
    const rails = [];
    for (let /** @type {Rail | null} */ r = rail; r && r.depth > skipped && rails.length < 35; r = r.outer) {
      rails.unshift(span(`rail ${r.isBracket ? bracketColour(r.level - 1) : ""}`));
    }
    const isPartner = !use && this.lines[this.#chosen].bracket?.partner === step;
    const row = h("div", {
      role: "treeitem",
      id: `line-${at}`,
      class: `${use ? "use" : "step"} ${isPartner ? "paired" : ""}`,
      "data-line": at,
      "aria-level": rail.depth + 1,
      "aria-selected": `${at === this.#chosen}`,
      "aria-expanded": use && `${!this.#folded.has(at)}`,
    });
    const number = span("number", !use && step >= 0 && digits(step + 1));
    const title = names.length > 0 && span("t-pattern", visible(names.join(" › ")));
    if (use) {
      const ends = span("ends", visible(`${nodes[step].caption} → ${nodes[use.to]?.caption ?? "…"}`));
      const twisty = span("sign", icon(this.#folded.has(at) ? "next" : "down"));
      return fill(row, [number, ...rails, twisty, title, ends, span("count", counted(use.to - step, "step"))]);
    }
    if (step < 0)
      return fill(row, [number, span("sign"), nodeChip(nodes[0]), placeOf(nodes[0]), span("count", "start")]);
    const colour = bracket ? bracketColour(bracket.level) : "";
    const partner = bracket && span(`partner ${colour}`, `${bracket.opens ? "↓" : "↑"}${digits(bracket.partner + 1)}`);
    if (partner) partner.title = `${bracket.opens ? "Closed" : "Opened"} by step ${digits(bracket.partner + 1)} (M)`;
    return fill(row, [
      number,
      ...rails,
      span(`sign ${colour}`, bracket && (bracket.opens ? "(" : ")")),
      edgeChip(edges[step], edges[step].source === nodes[step].id),
      nodeChip(nodes[step + 1]),
      placeOf(nodes[step + 1]),
      title,
      partner,
    ]);
  }
}
