// The time-distance sheet that trains are drawn on. Times snap to whole minutes.
//
// The content comes from `trains_picture()`. A train's call is [station, arrival, departure], and
// a point of a path is [time, station].

import { hoursAndMinutes } from "./clock.js";
import { add } from "./dom.js";
import { Sheet } from "./editor_sheet.js";
import { clamp } from "./geometry.js";
import { widthOf } from "./station_names.js";

const MARGIN = { top: 40, bottom: 44 };
// The margin on the left is as wide as the names need, within these limits.
const LEAST_LEFT = 130;
const MOST_LEFT = 240;
const NAME_FONT = { size: 11.5, weight: 400 };
const NAME_PADDING = 20;
const NAME_HEIGHT = 13;
const TICKS_S = [60, 300, 600, 900, 1800, 3600, 7200, 21600];
const LEAST_TICK_PX = 60;
const SMALLEST_SCALE = 0.005;
const LARGEST_SCALE = 3;
// A fitted sheet shows FITTED_S, from LEAD_S before the first train or before EMPTY_START_S.
const FITTED_S = 5400;
const LEAD_S = 300;
const EMPTY_START_S = 6 * 3600;
// A train with no path and no time at its last station is drawn as taking this long to get there.
const GUESSED_RUN_S = 600;

const toMinute = (seconds) => Math.round(seconds / 60) * 60;

// The sheet begins at the time `this.startTime`, and `this.scale` is in pixels a second.
class TrainSheet extends Sheet {
  fit() {
    const { stations, trains, paths } = this.model.content;
    this.placeStations(stations);
    let earliest = Infinity;
    for (const { calls } of trains) {
      const [, , departure] = calls[0];
      earliest = Math.min(earliest, departure ?? Infinity);
    }
    for (const { points } of paths) {
      const [time] = points[0] ?? [];
      earliest = Math.min(earliest, time ?? Infinity);
    }
    this.startTime = (earliest < Infinity ? earliest : EMPTY_START_S) - LEAD_S;
    this.scale = (this.svg.clientWidth - this.left) / FITTED_S;
  }

  zoom(factor, x) {
    const time = this.timeAt(x);
    this.scale = clamp(this.scale * factor, SMALLEST_SCALE, LARGEST_SCALE);
    this.startTime = time - (x - this.left) / this.scale;
  }

  pan(dx) {
    this.startTime -= dx / this.scale;
  }

  timeAt(x) {
    return this.startTime + (x - this.left) / this.scale;
  }

  xOf(time) {
    return this.left + (time - this.startTime) * this.scale;
  }

  onScreen(time, station) {
    return [this.xOf(time), this.stationY.get(station)];
  }

  // The nearest station and whole minute to a point on the screen.
  stationAndTimeAt([x, y]) {
    let nearest = null;
    let leastDistance = Infinity;
    for (const [station, stationY] of this.stationY) {
      const distance = Math.abs(stationY - y);
      if (distance < leastDistance) {
        nearest = station;
        leastDistance = distance;
      }
    }
    return [nearest, toMinute(this.timeAt(x))];
  }

  beginGesture(press) {
    const { tool } = this.model.state;
    if (tool !== "select" && this.stationY.size) return this.placingGesture(press, tool);
    return press.picked ? this.retimingGesture(press) : null;
  }

  retimingGesture(press) {
    const { picked, handle } = press;
    const onDrop = (dx) => {
      this.model.send({ do: "retime", picked, by_s: toMinute(dx / this.scale), handle });
    };
    return this.dragGesture(press, { isHorizontal: true, onDrop });
  }

  // A stop takes one click. A train takes a drag or two clicks, and `this.firstClick` keeps the
  // first of those until the second comes.
  placingGesture(press, tool) {
    return {
      takesClicks: true,
      move: (point) => this.showStroke([press.start, point]),
      release: (point) => {
        const at = this.stationAndTimeAt(point);
        const origin = press.isDrag ? this.stationAndTimeAt(press.start) : this.firstClick;
        this.overlay = null;
        this.firstClick = null;
        if (tool === "stop") this.model.send({ do: "stop", at });
        else if (origin) this.model.send({ do: "train", ends: [origin, at] });
        else this.firstClick = at;
      },
    };
  }

  draw() {
    const { stations, trains, paths } = this.model.content;
    this.placeStations(stations);
    this.drawGrid();
    // Paths that belong to no drawn train come from the scenario's timetable.
    const trainNames = new Set(trains.map((train) => train.name));
    for (const { name, points } of paths) {
      if (!trainNames.has(name)) this.addPolyline(this.svg, points, "planned");
    }
    const pathsByName = new Map(paths.map((path) => [path.name, path.points]));
    for (const train of trains) this.drawTrain(train, pathsByName.get(train.name));
    this.drawStationNames(stations);
    if (this.firstClick && this.model.state.tool === "train") {
      const [station, time] = this.firstClick;
      const [cx, cy] = this.onScreen(time, station);
      add(this.svg, "circle", { cx, cy, r: 6, class: "handle" });
    }
  }

  // Spreads the stations over the sheet's height. They are spaced as on the track sheet, or evenly
  // if that would crowd their names or turn the route back on itself.
  placeStations(stations) {
    const widest = Math.max(0, ...stations.map(({ label }) => widthOf(label, NAME_FONT)));
    this.left = clamp(widest + NAME_PADDING, LEAST_LEFT, MOST_LEFT);
    this.stationY = new Map();
    if (!stations.length) return;
    const height = this.svg.clientHeight - MARGIN.top - MARGIN.bottom;
    const first = stations[0].place;
    const extent = stations.at(-1).place - first || 1;
    const drawnY = stations.map(({ place }) => (height * (place - first)) / extent);
    const isRoomy = drawnY.slice(1).every((y, index) => y - drawnY[index] >= NAME_HEIGHT);
    for (const [index, { name }] of stations.entries()) {
      const y = isRoomy ? drawnY[index] : (height * index) / (stations.length - 1);
      this.stationY.set(name, MARGIN.top + y);
    }
  }

  drawGrid() {
    const { clientWidth: width, clientHeight: height } = this.svg;
    const tick = TICKS_S.find((seconds) => seconds * this.scale > LEAST_TICK_PX) ?? TICKS_S.at(-1);
    const firstTick = Math.max(Math.ceil(this.startTime / tick), 0) * tick;
    for (let time = firstTick; time < this.timeAt(width); time += tick) {
      const x = this.xOf(time);
      add(this.svg, "path", { d: `M${x} 26V${height}`, class: "grid" });
      const isWhole = x > this.left + LEAST_TICK_PX / 4 && x < width - LEAST_TICK_PX / 3;
      if (isWhole) add(this.svg, "text", { x, y: 18 }, hoursAndMinutes(time));
    }
    for (const [station, y] of this.stationY) {
      add(this.svg, "path", { d: `M0 ${y}H${width}`, class: "grid", "data-station": station });
    }
  }

  drawStationNames(stations) {
    const { svg } = this;
    add(svg, "rect", { width: this.left - 6, height: svg.clientHeight, class: "margin" });
    let lastY = -Infinity;
    for (const { name, label } of stations) {
      const y = this.stationY.get(name);
      if (y - lastY < NAME_HEIGHT - 2) continue;
      lastY = y;
      const attributes = { x: this.left - 14, y: y + 4, class: "name" };
      if (widthOf(label, NAME_FONT) + NAME_PADDING > this.left) {
        Object.assign(attributes, { textLength: this.left - NAME_PADDING, lengthAdjust: "spacingAndGlyphs" });
      }
      add(svg, "text", attributes, label);
    }
  }

  // Draws points of [time, station]. The line breaks where it leaves the route or closes a ring.
  addPolyline(parent, points, className) {
    const longestStep = this.model.content.is_ring ? this.svg.clientHeight / 2 : Infinity;
    const lines = [[]];
    for (const [time, station] of points) {
      const point = this.onScreen(time, station);
      const [, lastY] = lines.at(-1).at(-1) ?? point;
      const isShown = this.stationY.has(station);
      if (!isShown || Math.abs(point[1] - lastY) > longestStep) lines.push([]);
      if (isShown) lines.at(-1).push(point);
    }
    for (const line of lines) {
      if (line.length > 1) add(parent, "polyline", { points: line.join(" "), class: className });
    }
  }

  // The times that a train asks for. Each has a handle: its call's index, and then 0 for an
  // arrival or 1 for a departure.
  requestedTimes(calls) {
    const requested = [];
    for (const [callIndex, [station, ...times]] of calls.entries()) {
      if (!this.stationY.has(station)) continue;
      for (const [timeIndex, time] of times.entries()) {
        if (time !== null) requested.push({ time, station, handle: [callIndex, timeIndex] });
      }
    }
    return requested;
  }

  // Draws what a train asks for, and the path that it has been given if it has one.
  drawTrain({ name, calls }, path) {
    const group = this.addGroup("train", name);
    const requested = this.requestedTimes(calls);
    const requestedLine = requested.map(({ time, station }) => [time, station]);
    const lastRequested = requested.at(-1);
    const [destination] = calls.at(-1);
    if (!path && lastRequested && lastRequested.station !== destination) {
      requestedLine.push([lastRequested.time + GUESSED_RUN_S, destination]);
    }
    this.addPolyline(group, requestedLine, "target");
    this.addPolyline(group, requestedLine, "wanted");
    this.addPolyline(group, path ?? [], "target");
    this.addPolyline(group, path ?? [], "rail");
    if (this.isPicked("train", name)) {
      for (const { time, station, handle } of requested) {
        this.addHandle(group, this.onScreen(time, station), handle);
      }
    }
  }
}

export const render = (model, element) => new TrainSheet(model, element, "The trains").open();
