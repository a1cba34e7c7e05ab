// The sheet that track is drawn on. It only reports strokes, and Python works out what they mean.
// The content comes from `track_picture()`.

import { add } from "./dom.js";
import { Sheet } from "./editor_sheet.js";
import { boundsOf, clamp, distanceBetween } from "./geometry.js";
import { widthOf } from "./station_names.js";

// How close to another end a dragged end must be dropped to join it.
const REACH_PX = 14;
const MARGINS_PX = 60;
const SMALLEST_SCALE = 0.02;
const LARGEST_SCALE = 10;
const SMALL_LABELS_SCALE = 0.12;
const FONT = { size: 11.5, weight: 400 };
const SMALL_FONT = { size: 9, weight: 400 };
// The handles are named by their index in a list of points, as Python counts.
const FIRST_POINT = 0;
const LAST_POINT = -1;

function midpoint([x, y], [otherX, otherY]) {
  return [(x + otherX) / 2, (y + otherY) / 2];
}

function rectangle([x, y], [farX, farY]) {
  return [[x, y], [farX, y], [farX, farY], [x, farY], [x, y]];
}

// The drawing is shown at `this.scale`, with its origin at (this.x, this.y) on the screen.
class TrackSheet extends Sheet {
  fit() {
    const { stations, circuits } = this.model.content;
    const points = [...stations, ...circuits].flatMap((shape) => shape.points);
    this.scale = 1;
    this.x = 0;
    this.y = 0;
    if (!points.length) return;
    const { left, right, top, bottom } = boundsOf(points);
    const { clientWidth: width, clientHeight: height } = this.svg;
    const scaleToWidth = (width - MARGINS_PX) / (right - left || 1);
    const scaleToHeight = (height - MARGINS_PX) / (bottom - top || 1);
    this.scale = Math.min(scaleToWidth, scaleToHeight, 1);
    this.x = (width - (left + right) * this.scale) / 2;
    this.y = (height - (top + bottom) * this.scale) / 2;
  }

  zoom(factor, x, y) {
    const scale = clamp(this.scale * factor, SMALLEST_SCALE, LARGEST_SCALE);
    this.x = x - ((x - this.x) * scale) / this.scale;
    this.y = y - ((y - this.y) * scale) / this.scale;
    this.scale = scale;
  }

  pan(dx, dy) {
    this.x += dx;
    this.y += dy;
  }

  onScreen(points) {
    return points.map(([x, y]) => [x * this.scale + this.x, y * this.scale + this.y]);
  }

  beginGesture(press) {
    const { tool } = this.model.state;
    if (tool !== "select" || press.hasShift) return this.strokeGesture(press, tool);
    if (!press.picked) return null;
    const [kind] = press.picked;
    return kind === "stretch" || kind === "crossover" ? null : this.moveGesture(press);
  }

  moveGesture(press) {
    const { model, scale } = this;
    const { picked, handle } = press;
    const onDrop = (dx, dy) => {
      const by = [dx / scale, dy / scale];
      model.send({ do: "move", picked, by, handle, reach: REACH_PX / scale });
    };
    return this.dragGesture(press, { isHorizontal: false, onDrop });
  }

  // A freehand stroke keeps every point. The stroke of any other tool is its start and its end.
  strokeGesture(press, tool) {
    const { model, scale } = this;
    const isFreehand = tool === "sketch" || tool === "select";
    let points = [press.start];
    return {
      takesClicks: tool === "signal",
      move: (point) => {
        points = isFreehand ? [...points, point] : [press.start, point];
        this.showStroke(tool === "station" ? rectangle(press.start, point) : points);
      },
      release: () => {
        this.overlay = null;
        // The last point is repeated, so that even a click gives a stroke of two points.
        const stroke = [...points, points.at(-1)];
        const inDrawing = stroke.map(([x, y]) => [(x - this.x) / scale, (y - this.y) / scale]);
        model.send({ do: "stroke", tool: isFreehand ? null : tool, points: inDrawing, scale });
      },
    };
  }

  draw() {
    const { stations, circuits, crossovers, joints, stretches } = this.model.content;
    this.labels = [];
    for (const station of stations) this.drawStation(station);
    for (const joint of joints) {
      add(this.svg, "polyline", { points: this.onScreen(joint).join(" "), class: "joint" });
    }
    for (const crossover of crossovers) this.drawCrossover(crossover);
    // The picked circuit is drawn last, so that its handles lie on top of its neighbours.
    const [, pickedName] = this.model.state.picked ?? [];
    const unpicked = circuits.filter((circuit) => circuit.name !== pickedName);
    const picked = circuits.filter((circuit) => circuit.name === pickedName);
    for (const circuit of [...unpicked, ...picked]) this.drawCircuit(circuit);
    for (const stretch of stretches) this.drawStretch(stretch);
  }

  addEndHandles(group, points) {
    this.addHandle(group, points[0], FIRST_POINT);
    this.addHandle(group, points.at(-1), LAST_POINT);
  }

  // A station shows its full name if that has room, and otherwise its code. A label that would
  // cover another is left out.
  drawStation({ name, label, points }) {
    const group = this.addGroup("station", name);
    const corners = this.onScreen(points);
    const [[left, top], [right, bottom]] = corners;
    add(group, "rect", { x: left, y: top, width: right - left, height: bottom - top, rx: 6 });
    const hasRoom = right - left + 50 * this.scale > label.length * 6;
    const text = hasRoom ? label : name;
    const isSmall = this.scale < SMALL_LABELS_SCALE;
    const [x, y] = [(left + right) / 2, top - (isSmall ? 2 : 6)];
    const width = widthOf(text, isSmall ? SMALL_FONT : FONT);
    const covers = (other) =>
      Math.abs(other.x - x) < (other.width + width) / 2 + 1 && Math.abs(other.y - y) < FONT.size;
    if (this.labels.some(covers)) return;
    this.labels.push({ x, y, width });
    add(group, "text", { x, y, class: isSmall ? "small" : "" }, text);
    if (this.isPicked("station", name)) this.addEndHandles(group, corners);
  }

  // The arrow, the name and the dots at the ends are drawn only if the middle segment has room.
  drawCircuit({ name, points, sort, two_way: isTwoWay }) {
    const line = this.onScreen(points);
    const group = this.addGroup("circuit", name, sort);
    add(group, "polyline", { points: line.join(" "), class: "target" });
    add(group, "polyline", { points: line.join(" "), class: "rail" });
    const middle = Math.floor((line.length - 1) / 2);
    const [from, to] = line.slice(middle, middle + 2);
    const toCentre = `translate(${midpoint(from, to).join(" ")})`;
    const room = distanceBetween(from, to);
    if (!isTwoWay && room > 18) {
      const [[x, y], [nextX, nextY]] = [from, to];
      const degrees = (Math.atan2(nextY - y, nextX - x) * 180) / Math.PI;
      add(group, "path", { d: "M-4-5L5 0L-4 5z", transform: `${toCentre} rotate(${degrees})` });
    }
    if (sort === "link") return;
    if (room > name.length * 6.5) add(group, "text", { transform: toCentre, y: -8 }, name);
    if (room > 12) {
      for (const [cx, cy] of [line[0], line.at(-1)]) {
        add(group, "circle", { cx, cy, r: 2.5, class: "end" });
      }
    }
    if (this.isPicked("circuit", name)) this.addEndHandles(group, line);
  }

  // An emergency crossover has no handles, as it follows the circuits that it lies beside.
  drawCrossover({ name, diagonals }) {
    const group = this.addGroup("crossover", name, "link");
    for (const diagonal of diagonals) {
      const points = this.onScreen(diagonal).join(" ");
      add(group, "polyline", { points, class: "target" });
      add(group, "polyline", { points, class: "rail" });
    }
  }

  // A stretch is drawn just below its track.
  drawStretch({ name, points, label }) {
    const group = this.addGroup("stretch", name);
    const line = this.onScreen(points).map(([x, y]) => [x, y + 8]);
    const [middleX, middleY] = midpoint(line[0], line.at(-1));
    add(group, "polyline", { points: line.join(" ") });
    add(group, "text", { x: middleX, y: middleY + 16 }, label);
  }
}

export const render = (model, element) => new TrackSheet(model, element, "The track").open();
