// Placing the names of stations on the schematic, so that none covers another or any track.
// Sizes are in pixels.

const CELL = 2;
const TRACK_HALF_WIDTH = 3;
const LINE_HEIGHT = 1.08;
const SIDE_GAP = 3;
const MOST_LINES = 3;
export const SLANT_DEGREES = 42;

const measurer = document.createElement("canvas").getContext("2d");

export function widthOf(text, font) {
  measurer.font = `${font.weight} ${font.size}px system-ui, sans-serif`;
  return measurer.measureText(text).width;
}

// Which small squares of the screen are in use.
class Ground {
  constructor(area) {
    this.area = area;
    this.used = new Set();
  }

  static keyOf(x, y) {
    return Math.round(x / CELL) * 2 ** 20 + Math.round(y / CELL);
  }

  // Points all over a box that is turned about (x, y). Its edges are relative to that point.
  static *pointsOf({ x, y, left, right, top, bottom, degrees = 0 }) {
    const cos = Math.cos((degrees * Math.PI) / 180);
    const sin = Math.sin((degrees * Math.PI) / 180);
    const step = degrees ? CELL / 1.5 : CELL;
    for (let along = left; along <= right; along += step) {
      for (let down = top; down <= bottom; down += step) {
        yield [x + along * cos - down * sin, y + along * sin + down * cos];
      }
    }
  }

  isFree(box) {
    const { left, right, top, bottom } = this.area;
    for (const [x, y] of Ground.pointsOf(box)) {
      if (x < left || x > right || y < top || y > bottom) return false;
      if (this.used.has(Ground.keyOf(x, y))) return false;
    }
    return true;
  }

  use(box) {
    for (const [x, y] of Ground.pointsOf(box)) this.used.add(Ground.keyOf(x, y));
  }

  useLine(line) {
    for (let index = 1; index < line.length; index++) {
      const [x, y] = line[index - 1];
      const [dx, dy] = [line[index][0] - x, line[index][1] - y];
      const degrees = (Math.atan2(dy, dx) * 180) / Math.PI;
      const across = { top: -TRACK_HALF_WIDTH, bottom: TRACK_HALF_WIDTH };
      this.use({ x, y, left: 0, right: Math.hypot(dx, dy), ...across, degrees });
    }
  }
}

// Every way to break a name into at most this many lines, at spaces and after hyphens.
function breakings(name, mostLines) {
  const ways = [[name]];
  if (mostLines === 1) return ways;
  for (const { index } of name.matchAll(/ (?!\/)|-(?=\S)|\/(?=\S)/g)) {
    const first = name.slice(0, index + 1).trim();
    if (!first) continue;
    for (const rest of breakings(name.slice(index + 1), mostLines - 1)) ways.push([first, ...rest]);
  }
  return ways;
}

// The narrowest way to write a name on one line, on two and on three, if each is narrower again.
function shapesOf(name, font) {
  const widest = (lines) => Math.max(...lines.map((line) => widthOf(line, font)));
  const ways = breakings(name, MOST_LINES).map((lines) => ({ lines, width: widest(lines) }));
  const shapes = [];
  for (let count = 1; count <= MOST_LINES; count++) {
    const [best] = ways.filter((way) => way.lines.length === count).sort((a, b) => a.width - b.width);
    if (best && best.width < (shapes.at(-1)?.width ?? Infinity)) shapes.push(best);
  }
  return shapes;
}

// The places for a level name, best first: those that keep within the station's own column, and
// then wider ones, above before below, and centred before shifted.
function levelPlaces(station, text, { font, gap, spacing }) {
  const shapes = shapesOf(text, font);
  const fitting = shapes.filter((shape) => shape.width + SIDE_GAP <= spacing).slice(0, 1);
  const others = shapes.filter((shape) => !fitting.includes(shape)).reverse();
  const places = [];
  for (const shift of [0, -0.25, 0.25, -0.48, 0.48]) {
    for (const { lines, width } of [...fitting, ...others]) {
      const height = lines.length * font.size * LINE_HEIGHT;
      const box = { left: -width / 2 - SIDE_GAP / 2, right: width / 2 + SIDE_GAP / 2 };
      for (const y of [station.top - gap - height, station.bottom + gap]) {
        places.push({ lines, x: station.x + shift * width, y, ...box, top: 0, bottom: height });
      }
    }
  }
  return places;
}

// A slanted name rises to the right from above its station, or to its station from below left.
function slantedPlaces(station, text, { font, gap }) {
  const width = widthOf(text, font);
  const shared = { lines: [text], x: station.x, degrees: -SLANT_DEGREES };
  const across = { top: -font.size / 2 + 1, bottom: font.size / 2 - 1 };
  return [
    { ...shared, ...across, y: station.top - gap - 4, left: 0, right: width },
    { ...shared, ...across, y: station.bottom + gap + 4, left: -width, right: 0 },
  ];
}

// A level name above its station is best. A slanted one is better than one in another place.
function meritOf(place, station) {
  if (!place) return 0;
  if (place.y > station.bottom || place.x !== station.x) return 0.9;
  return place.degrees ? 0.985 : 1;
}

// A place for each station's name within `area`, or else for its code, or else null. `merit` is
// the number of stations that got their names, less a little for each that is awkward to read.
//
// Each station has its `x`, `top` and `bottom` on the screen, and `tracks` are the lines there.
// `style` has the `font`, the `gap` to keep from the track, the stations' `spacing`, and `slants`.
export function placeNames(stations, tracks, area, style) {
  const ground = new Ground(area);
  for (const line of tracks) ground.useLine(line);
  const placesFor = style.slants ? slantedPlaces : levelPlaces;
  const places = stations.map(() => null);

  function placeAll(textOf) {
    for (const index of order) {
      if (places[index]) continue;
      const text = textOf(stations[index]);
      places[index] = placesFor(stations[index], text, style).find((box) => ground.isFree(box));
      if (places[index]) ground.use(places[index]);
    }
  }

  // From left to right, so that neighbours take turns above and below.
  const order = [...stations.keys()].sort((one, other) => stations[one].x - stations[other].x);
  placeAll((station) => station.name);
  const merit = places.reduce((sum, place, index) => sum + meritOf(place, stations[index]), 0);
  placeAll((station) => station.code);
  return { places, merit };
}

// The attributes of a placed name's text element, and the offset of each of its lines. A level
// name also gets the `box` to draw behind it, which tells it from its neighbours.
export function lettering(place, font) {
  const anchors = { start: place.left === 0, end: place.right === 0 };
  const attributes = {
    transform: `translate(${place.x} ${place.y}) rotate(${place.degrees ?? 0})`,
    "text-anchor": Object.keys(anchors).find((anchor) => anchors[anchor]) ?? "middle",
    "font-size": font.size,
    "font-weight": font.weight,
  };
  const baseline = (place.degrees ? 0.33 : 0.85) * font.size;
  const offsets = place.lines.map((_, row) => baseline + row * font.size * LINE_HEIGHT);
  const { x, y, left, right, bottom } = place;
  const box = { x: x + left + 0.5, y: y + 0.5, width: right - left - 1, height: bottom - 0.5 };
  return { attributes, offsets, box: place.degrees ? null : box };
}
