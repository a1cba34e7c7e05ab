// The schematic of the live page. The track is drawn once for each zoom, and a frame only changes
// classes and moves the trains.
//
// The content comes from `schematic()` in Python, and the state from `LiveDay.frame()`.

import { add } from "./dom.js";
import { boundsOf, clamp, lengthOf, pointAlong } from "./geometry.js";
import { circuitOf, enteringBy, isBackwards } from "./passages.js";
import { TrainMarkers } from "./schematic_trains.js";
import { lettering, placeNames, SLANT_DEGREES, widthOf } from "./station_names.js";
import { addZoomButtons, wheelFactor } from "./zooming.js";

// Sizes are in pixels.
const MARGIN = { left: 46, right: 40 };
const CAPTION_WIDTH = 50;
const ZOOM_BUTTONS_HEIGHT = 32;
const STATION_PADDING = 9;
const POINTS_MARK_LENGTH = 9;
const DRAG_DISTANCE = 4;
// With stations closer together than this, signals and trains are drawn small.
const TIGHT_SPACING = 72;

// With rows closer together than this they are drawn small too, and have no labels beside them.
const FLAT_ROW_HEIGHT = 108;
const FONTS = { roomy: { size: 12.5, weight: 600 }, tight: { size: 10.5, weight: 500 } };
// The room between the track and a station's name, in which the trains have their labels.
const NAME_GAPS = { roomy: 25, tight: 21, flat: 7 };

const LARGEST_FITTED_SCALE = 3;
const LARGEST_SCALE_Y = 1.7;
const ZOOMED_SCALE_Y = 1.1;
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

class Schematic {
  constructor(model, element) {
    this.model = model;
    element.classList.add("schematic");
    this.svg = add(element, "svg", { role: "img", "aria-label": "The railway and its trains" });
    // Everything is drawn in this group. Panning moves it to (this.x, this.y).
    this.world = add(this.svg, "g");
    this.legend = add(element, "div", { class: "legend" });
    addZoomButtons(element, {
      zoom: (factor) => this.zoom(factor, this.svg.clientWidth / 2, this.svg.clientHeight / 2),
      fit: () => this.fit(),
      enlarge: () => element.classList.toggle("large"),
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
    const rows = this.drawing.stations.map((station) => station.top + station.bottom);
    this.hasSeveralRows = Math.max(...rows) - Math.min(...rows) > this.drawing.row;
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
    add(legend, "span", { class: "key line outlined" }, "late");
  }

  // Separate railways each get a caption on their left that names their lines.
  get hasCaptions() {
    return this.drawing.railways.length > 1;
  }

  // The distance between neighbouring stations on the screen.
  get spacing() {
    return this.drawing.column * this.scaleX;
  }

  get isFlat() {
    return this.hasSeveralRows && this.drawing.row * this.scaleY < FLAT_ROW_HEIGHT;
  }

  get isTight() {
    return this.spacing < TIGHT_SPACING || this.isFlat;
  }

  get nameStyle() {
    const size = this.isTight ? "tight" : "roomy";
    const gap = NAME_GAPS[this.isFlat ? "flat" : size];
    return { font: FONTS[size], gap, spacing: this.spacing, slants: this.namesSlant };
  }

  // Scales and centres the drawing so that all of it shows. Names are level or slanted, whichever
  // reads better.
  fit() {
    if (!this.drawing || !this.svg.clientWidth) return;
    const level = this.fitWith({ namesSlant: false });
    if (level < this.drawing.stations.length && this.fitWith({ namesSlant: true }) <= level) {
      this.fitWith({ namesSlant: false });
    }
    this.drawTrack();
  }

  // Sets the scales and the position, and returns the merit of the names that then fit.
  fitWith({ namesSlant }) {
    const { left, right, top, bottom } = this.bounds;
    const { clientWidth, clientHeight } = this.svg;
    const floor = clientHeight - Math.max(this.legend.offsetHeight, ZOOM_BUTTONS_HEIGHT);
    const room = namesSlant ? this.roomForSlantedNames(floor) : { above: 53, below: 36, right: 0 };
    const captionWidth = this.hasCaptions ? CAPTION_WIDTH : 0;
    const width = clientWidth - MARGIN.left - MARGIN.right - captionWidth - room.right;
    this.namesSlant = namesSlant;
    this.scaleX = Math.min(width / (right - left), LARGEST_FITTED_SCALE);
    const spareWidth = width - (right - left) * this.scaleX;
    this.x = MARGIN.left + captionWidth + spareWidth / 2 - left * this.scaleX;

    const largestScaleY = clamp(1.1 * this.scaleX, 1.1, LARGEST_SCALE_Y);
    const scaleFor = (margins) => clamp((floor - margins) / (bottom - top || 1), 0.01, largestScaleY);
    this.scaleY = scaleFor(room.above + room.below);
    if (this.isFlat && !namesSlant) {
      // No train has a label there, so the names lie closer to the track.
      Object.assign(room, { above: 33, below: 24 });
      this.scaleY = Math.min(scaleFor(57), (FLAT_ROW_HEIGHT - 1) / this.drawing.row);
    }
    const spareHeight = floor - room.above - room.below - (bottom - top) * this.scaleY;
    this.y = room.above + spareHeight / 2 - top * this.scaleY;
    this.fitted = { scaleX: this.scaleX, scaleY: this.scaleY };
    const area = { left: -this.x, right: clientWidth - this.x, top: -this.y, bottom: floor - this.y };
    return this.placeNames(area);
  }

  roomForSlantedNames(height) {
    const lengths = this.drawing.stations.map((station) => widthOf(station.name, FONTS.roomy));
    const rise = Math.max(...lengths) * Math.sin((SLANT_DEGREES * Math.PI) / 180);
    return { above: Math.min(rise + 34, height / 2), below: 24, right: 45 };
  }

  // Scales the track, places the names within an area, and returns their merit.
  placeNames(area) {
    const { scaleX, scaleY } = this;
    this.lines = this.drawing.circuits.map((circuit) =>
      circuit.points.map(([x, y]) => [x * scaleX, y * scaleY]),
    );
    this.stations = this.drawing.stations.map((station) => ({
      ...station,
      x: station.x * scaleX,
      top: station.top * scaleY,
      bottom: station.bottom * scaleY,
    }));
    const { places, merit } = placeNames(this.stations, this.lines, area, this.nameStyle);
    this.names = places;
    return merit;
  }

  // What is at (x, y) on the screen stays there. The height only grows if rows are too close.
  zoom(factor, x, y) {
    if (!this.drawing) return;
    const { fitted } = this;
    const scaleX = clamp(this.scaleX * factor, fitted.scaleX * 0.7, LARGEST_SCALE);
    const grownY = Math.min((fitted.scaleY * scaleX) / fitted.scaleX, ZOOMED_SCALE_Y);
    const scaleY = Math.max(fitted.scaleY, grownY);
    this.x = x - ((x - this.x) * scaleX) / this.scaleX;
    this.y = y - ((y - this.y) * scaleY) / this.scaleY;
    Object.assign(this, { scaleX, scaleY });
    if (this.isRedrawPending) return;
    this.isRedrawPending = true;
    requestAnimationFrame(() => {
      this.isRedrawPending = false;
      if (!this.drawing) return;
      this.placeNames({ left: -Infinity, right: Infinity, top: -Infinity, bottom: Infinity });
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
      const { left, top } = this.svg.getBoundingClientRect();
      this.zoom(wheelFactor(event), event.clientX - left, event.clientY - top);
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
    const { circuits, signals } = this.drawing;
    this.world.replaceChildren();
    const { isTight, isFlat } = this;
    this.svg.classList.toggle("tight", isTight);
    this.svg.classList.toggle("flat", isFlat);
    const { font } = this.nameStyle;
    const padding = isFlat ? STATION_PADDING / 2 : STATION_PADDING;
    for (const [index, station] of this.stations.entries()) {
      this.drawStation(station, padding, this.names[index], font);
    }
    if (this.hasCaptions) this.drawCaptions();
    this.circuits = circuits.map((circuit, number) => this.drawCircuit(circuit, number));
    this.circuitClasses = new Map();
    this.pointsMarks = add(this.world, "path", { class: "lie" });
    this.signals = signals.map((passage) => this.drawSignal(passage));
    const room = { isTight, isFlat };
    this.trains = new TrainMarkers(add(this.world, "g"), this.drawing.lines, room);
    this.panTo(this.x, this.y);
    this.drawFrame({ mayGlide: false });
  }

  drawStation({ name, code, x, top, bottom, width: drawnWidth }, padding, place, font) {
    const width = Math.max(drawnWidth * this.scaleX, 8);
    const height = bottom - top + 2 * padding;
    const group = add(this.world, "g", { class: "station" });
    add(group, "title", {}, `${name} (${code})`);
    add(group, "rect", { x: x - width / 2, y: top - padding, width, height, rx: 3 });
    if (!place) return;
    const { attributes, offsets, box } = lettering(place, font);
    if (box && this.isFlat) add(group, "rect", { ...box, rx: 3, class: "behind-name" });
    const text = add(group, "text", attributes);
    for (const [row, line] of place.lines.entries()) add(text, "tspan", { x: 0, y: offsets[row] }, line);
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
