// The schematic of the live page. The track is drawn once for each zoom, and a frame only changes
// classes and moves the trains.
//
// The content comes from `schematic()` in Python, and the state from `LiveDay.frame()`.

import { add } from "./dom.js";
import { boundsOf, clamp, lengthOf, pointAlong } from "./geometry.js";
import { circuitOf, enteringBy, isBackwards } from "./passages.js";
import { TrainMarkers } from "./schematic_trains.js";
import { addZoomButtons, wheelFactor } from "./zooming.js";

// Sizes are in pixels.
const MARGIN = { left: 46, right: 40, top: 62, bottom: 50 };
const CAPTION_WIDTH = 50;
const SLANTED_NAMES_HEIGHT = 22;
const SLANTED_NAMES_WIDTH = 45;
const STATION_PADDING = 9;
const POINTS_MARK_LENGTH = 9;
const DRAG_DISTANCE = 4;
// With stations closer together than this, signals and trains are drawn small.
const TIGHT_SPACING = 62;

const LARGEST_FITTED_SCALE = 3;
const LARGEST_SCALE = 12;
const MOST_LINES_IN_LEGEND = 8;
const MOST_CAPTION_CHARACTERS = 10;

const SIGNAL_SHAPES = {
  stop: "M-3.5-3.5h7v7h-7z",
  caution: "M0-4.5L4.5 3.5h-9z",
  proceed: "M-3 0a3 3 0 1 0 6 0a3 3 0 1 0-6 0",
};
const SIGNAL_SYMBOLS = { stop: "\u25a0", caution: "\u25b2", proceed: "\u25cf" };
// A circuit that is in several of these states shows the last.
const CIRCUIT_STATES = ["locked", "occupied", "interrupted", "closed"];
// Stands in for an unknown circuit: a frame may arrive before or after its scenario's drawing.
const NO_LINE = [[0, 0], [0, 0]];

function shortened(text, mostCharacters) {
  return text.length > mostCharacters ? `${text.slice(0, mostCharacters - 1)}\u2026` : text;
}

class Schematic {
  constructor(model, element) {
    this.model = model;
    element.classList.add("schematic");
    this.svg = add(element, "svg", { role: "img", "aria-label": "The railway and its trains" });
    // Everything is drawn in this group. Panning moves it to (this.x, this.y).
    this.world = add(this.svg, "g");
    this.legend = add(element, "div", { class: "legend" });
    addZoomButtons(element, {
      zoom: (factor) => this.zoom(factor, this.svg.clientWidth / 2),
      fit: () => this.fit(),
    });
    this.listen();
  }

  // Shows the model's content, which is null while a scenario is loading.
  open() {
    this.drawing = this.model.content;
    this.world.replaceChildren();
    this.legend.replaceChildren();
    if (!this.drawing) return;
    this.bounds = boundsOf(this.drawing.circuits.flatMap((circuit) => circuit.points));
    this.drawLegend();
    this.fit();
  }

  drawLegend() {
    const { legend, drawing } = this;
    for (const state of ["free", ...CIRCUIT_STATES]) {
      add(legend, "span", { class: `key ${state}` }, state);
    }
    add(legend, "span", { class: "key lie" }, "points");
    if (drawing.signals.length) {
      for (const [aspect, symbol] of Object.entries(SIGNAL_SYMBOLS)) {
        add(legend, "span", { "data-aspect": aspect }, `${symbol} ${aspect}`);
      }
    }
    for (const [line, colour] of Object.entries(drawing.lines).slice(0, MOST_LINES_IN_LEGEND)) {
      add(legend, "span", { class: "key line" }, line).style.setProperty("--line", colour);
    }
    add(legend, "span", { class: "key line" }, "empty");
    for (const state of ["held", "failed"]) add(legend, "span", { class: `key line ${state}` }, state);
    add(legend, "span", { class: "overdue" }, "+70 s: late");
  }

  // Separate railways each get a caption on their left that names their lines.
  get hasCaptions() {
    return this.drawing.railways.length > 1;
  }

  // The distance between neighbouring stations on the screen.
  get spacing() {
    return this.drawing.column * this.scaleX;
  }

  get isTight() {
    return this.spacing < TIGHT_SPACING;
  }

  // Whether station names must slant to fit. A character is about 6.8 pixels wide.
  namesSlant() {
    const longest = Math.max(...this.drawing.stations.map((station) => station.name.length));
    return this.spacing < Math.min(longest, 16) * 6.8;
  }

  // Scales and centres the drawing so that its whole width shows.
  fit() {
    if (!this.drawing || !this.svg.clientWidth) return;
    const { left, right, top, bottom } = this.bounds;
    const captionWidth = this.hasCaptions ? CAPTION_WIDTH : 0;
    let width = this.svg.clientWidth - MARGIN.left - MARGIN.right - captionWidth;
    this.scaleX = Math.min(width / (right - left), LARGEST_FITTED_SCALE);
    if (this.namesSlant()) width -= SLANTED_NAMES_WIDTH;
    this.fittedScale = Math.min(width / (right - left), LARGEST_FITTED_SCALE);
    this.scaleX = this.fittedScale;
    const spareWidth = width - (right - left) * this.scaleX;
    this.x = MARGIN.left + captionWidth + spareWidth / 2 - left * this.scaleX;

    const above = MARGIN.top + (this.namesSlant() ? SLANTED_NAMES_HEIGHT : 0);
    const height = this.svg.clientHeight - above - MARGIN.bottom;
    // The lower limit keeps the labels of two rows apart. A taller network has to be panned.
    const largestScaleY = clamp(1.1 * this.scaleX, 1.1, 1.7);
    this.scaleY = clamp(height / (bottom - top || 1), 0.85, largestScaleY);
    const spareHeight = Math.max(height - (bottom - top) * this.scaleY, 0);
    this.y = above + spareHeight / 2 - top * this.scaleY;
    this.drawTrack();
  }

  // Zooms in width only. What is at `x` on the screen stays there.
  zoom(factor, x) {
    if (!this.drawing) return;
    const scale = clamp(this.scaleX * factor, this.fittedScale * 0.7, LARGEST_SCALE);
    this.x = x - ((x - this.x) * scale) / this.scaleX;
    this.scaleX = scale;
    if (this.isRedrawPending) return;
    this.isRedrawPending = true;
    requestAnimationFrame(() => {
      this.isRedrawPending = false;
      this.drawTrack();
    });
  }

  panTo(x, y) {
    this.x = x;
    this.y = y;
    this.world.setAttribute("transform", `translate(${x} ${y})`);
  }

  listen() {
    let press = null;
    this.svg.onwheel = (event) => {
      event.preventDefault();
      this.zoom(wheelFactor(event), event.clientX - this.svg.getBoundingClientRect().left);
    };
    // A moving train may be gone by the release, so the press decides what is clicked.
    this.svg.onpointerdown = (event) => {
      const picked = event.target.closest("[data-kind]")?.dataset;
      press = { x: event.clientX - this.x, y: event.clientY - this.y, picked, isDrag: false };
      this.svg.setPointerCapture(event.pointerId);
    };
    this.svg.onpointermove = (event) => {
      if (!press || !this.drawing) return;
      const x = event.clientX - press.x;
      const y = event.clientY - press.y;
      if (Math.hypot(x - this.x, y - this.y) > DRAG_DISTANCE) press.isDrag = true;
      if (press.isDrag) this.panTo(x, y);
    };
    this.svg.onpointerup = () => {
      if (press && !press.isDrag) {
        this.model.send({ kind: press.picked?.kind ?? null, name: press.picked?.name ?? null });
      }
      press = null;
    };
  }

  drawTrack() {
    const { circuits, stations, signals } = this.drawing;
    this.world.replaceChildren();
    this.svg.classList.toggle("tight", this.isTight);
    this.lines = circuits.map((circuit) =>
      circuit.points.map(([x, y]) => [x * this.scaleX, y * this.scaleY]),
    );
    const namesSlant = this.namesSlant();
    for (const station of stations) this.drawStation(station, namesSlant);
    if (this.hasCaptions) this.drawCaptions();
    this.circuits = circuits.map((circuit, number) => this.drawCircuit(circuit, number));
    this.circuitClasses = new Map();
    this.pointsMarks = add(this.world, "path", { class: "lie" });
    this.signals = signals.map((passage) => this.drawSignal(passage));
    this.trains = new TrainMarkers(add(this.world, "g"), this.drawing.lines, this.isTight);
    this.panTo(this.x, this.y);
    this.drawFrame({ mayGlide: false });
  }

  drawStation(station, nameSlants) {
    const x = station.x * this.scaleX;
    const top = station.top * this.scaleY;
    const width = Math.max(station.width * this.scaleX, 8);
    const height = (station.bottom - station.top) * this.scaleY + 2 * STATION_PADDING;
    const group = add(this.world, "g", { class: "station" });
    add(group, "title", {}, `${station.name} (${station.code})`);
    add(group, "rect", { x: x - width / 2, y: top - STATION_PADDING, width, height, rx: 3 });

    const nameY = top - (this.isTight ? 15 : 29);
    const degrees = this.spacing < 30 ? -38 : -24;
    const rotation = nameSlants ? `rotate(${degrees})` : "";
    const placement = {
      transform: `translate(${x} ${nameY}) ${rotation}`,
      "text-anchor": nameSlants ? "start" : "middle",
    };
    const mostCharacters = nameSlants ? 17 : Math.floor(this.spacing / 6.5);
    add(group, "text", placement, shortened(station.name, mostCharacters));
  }

  drawCaptions() {
    const x = this.bounds.left * this.scaleX - 14;
    for (const railway of this.drawing.railways) {
      const names = railway.lines.join(" ");
      const text = names.length <= MOST_CAPTION_CHARACTERS ? names : "";
      add(this.world, "text", { x, y: railway.y * this.scaleY + 4, class: "caption" }, text);
    }
  }

  drawCircuit({ name, siding }, number) {
    const line = this.lines[number];
    const points = line.join(" ");
    const attributes = { class: "circuit", "data-kind": "circuit", "data-name": name };
    const group = add(this.world, "g", attributes);
    add(group, "title", {}, siding ? `${name} (${siding})` : name);
    // The target is a wider line that takes the clicks.
    add(group, "polyline", { points, class: "target" });
    // One long dash leaves a small gap at each joint.
    const length = lengthOf(line);
    const gap = Math.min(1.5, length / 5);
    add(group, "polyline", { points, "stroke-dasharray": `0 ${gap / 2} ${length - gap} 9` });
    return group;
  }

  // A signal stands beside the start of the passage that it protects.
  drawSignal(passage) {
    const { x, y, heading } = pointAlong(this.lineOf(passage), 0.1);
    const transform = `translate(${x} ${y - 6.5 * heading}) scale(${this.isTight ? 0.6 : 1})`;
    return add(this.world, "path", { transform });
  }

  // A passage's line on the screen, in its direction of travel.
  lineOf(passage) {
    const line = this.lines[circuitOf(passage)] ?? NO_LINE;
    return isBackwards(passage) ? [...line].reverse() : line;
  }

  // Shows the model's state. This runs many times a second, so it touches only what has changed.
  drawFrame({ mayGlide }) {
    if (!this.drawing || !this.trains) return;
    const frame = this.model.state ?? {};
    const [selectedKind, selectedName] = frame.selected ?? [];
    this.showCircuitStates(frame, selectedKind === "circuit" ? selectedName : null);
    this.showPoints(frame.points ?? []);
    this.showAspects(frame.aspects ?? []);
    const trains = (frame.trains ?? []).map((train) => {
      const line = this.lineOf(train.passage);
      return { ...train, ...pointAlong(line, lengthOf(line) * train.share) };
    });
    const glides = Boolean(mayGlide && frame.glides);
    this.trains.show(trains, selectedKind === "train" ? selectedName : null, glides);
  }

  showCircuitStates(frame, selectedName) {
    const classes = new Map();
    for (const state of CIRCUIT_STATES) {
      for (const number of frame[state] ?? []) classes.set(number, state);
    }
    if (selectedName !== null) {
      const number = this.drawing.circuits.findIndex((circuit) => circuit.name === selectedName);
      classes.set(number, `${classes.get(number) ?? ""} selected`);
    }
    for (const number of new Set([...this.circuitClasses.keys(), ...classes.keys()])) {
      if (this.circuitClasses.get(number) !== classes.get(number)) {
        this.circuits[number]?.setAttribute("class", `circuit ${classes.get(number) ?? ""}`);
      }
    }
    this.circuitClasses = classes;
  }

  // Marks how each set of points lies, with a short stroke into the end that it lies towards.
  showPoints(ends) {
    const strokes = ends.map((end) => {
      const line = this.lineOf(enteringBy(end));
      const { x, y } = pointAlong(line, Math.min(POINTS_MARK_LENGTH, lengthOf(line) / 2));
      return `M${line[0]}L${x},${y}`;
    });
    const path = strokes.join("");
    if (path !== this.pointsMarks.getAttribute("d")) this.pointsMarks.setAttribute("d", path);
  }

  showAspects(aspects) {
    for (const [number, signal] of this.signals.entries()) {
      const name = this.aspectName(aspects[number]);
      if (signal.dataset.aspect === name) continue;
      signal.dataset.aspect = name;
      signal.setAttribute("d", SIGNAL_SHAPES[name]);
    }
  }

  aspectName(aspect) {
    if (!aspect) return "stop";
    return aspect < this.drawing.best_aspect ? "caution" : "proceed";
  }
}

export function render(model, element) {
  const schematic = new Schematic(model, element);
  model.onContent = () => schematic.open();
  model.onState = () => schematic.drawFrame({ mayGlide: true });
  const resizes = new ResizeObserver(() => schematic.fit());
  resizes.observe(schematic.svg);
  schematic.open();
  return () => resizes.disconnect();
}
