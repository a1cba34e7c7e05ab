// The trains on the schematic: an arrow for each, with a label that gives its line and lateness.

import { add } from "./dom.js";
import { RIGHT } from "./geometry.js";

// A train that is later than this is marked as overdue.
const OVERDUE_S = 60;
// A train that is closer to its plan than this shows no lateness.
const SHOWN_LATE_S = 15;

// Sizes are in pixels.
const LABEL_WIDTH = 64;
const QUEUE_DISTANCE = 36;
const SAME_TRACK_HEIGHT = 14;

function latenessText(seconds) {
  const size = Math.abs(seconds);
  if (size < SHOWN_LATE_S) return "";
  const sign = seconds > 0 ? "+" : "\u2212";
  return size < 100 ? `${sign}${size} s` : `${sign}${Math.round(size / 60)} min`;
}

// What is out of the ordinary about a train. It is a word of its label, and a class of its marker.
function troubleOf(train) {
  if (train.has_failed) return "failed";
  return train.is_held ? "held" : "";
}

// Sets `isSmall` on trains that stand in a queue, and `hasNoRoom` on those whose label would cover
// a more important one. The trains must be sorted from left to right.
function markCrowding(trains, selectedName) {
  function importance(train) {
    if (train.name === selectedName) return Infinity;
    return troubleOf(train) ? Number.MAX_VALUE : train.late_s;
  }
  for (const [index, train] of trains.entries()) {
    for (let next = index + 1; next < trains.length; next++) {
      const other = trains[next];
      if (other.x >= train.x + LABEL_WIDTH) break;
      if (Math.abs(other.y - train.y) > SAME_TRACK_HEIGHT) continue;
      if (other.x < train.x + QUEUE_DISTANCE) {
        train.isSmall = true;
        other.isSmall = true;
      }
      const labelsClash = train.isSmall || Math.max(train.late_s, other.late_s) >= SHOWN_LATE_S;
      if (labelsClash && !train.hasNoRoom) {
        const lesser = importance(train) < importance(other) ? train : other;
        lesser.hasNoRoom = true;
      }
    }
  }
}

// The outline of a train, around its middle.
function arrowShape(halfLength, halfHeight, heading) {
  const nose = (halfLength + 3) * heading;
  const neck = (halfLength - 3) * heading;
  const tail = -halfLength * heading;
  return `M${tail} ${-halfHeight}H${neck}L${nose} 0L${neck} ${halfHeight}H${tail}Z`;
}

export class TrainMarkers {
  // With `isTight`, every train is small, and only selected trains or those in trouble have labels.
  // With `isFlat`, that holds for overdue trains too, which are then marked by their outline.
  constructor(layer, lineColours, { isTight, isFlat }) {
    this.layer = layer;
    this.lineColours = lineColours;
    this.isTight = isTight;
    this.isFlat = isFlat;
    this.markers = new Map();
  }

  // Shows these trains and no others. Each has the `x`, `y` and `heading` of its front.
  show(trains, selectedName, glides) {
    this.layer.classList.toggle("glides", glides);
    for (const train of trains) train.isSmall = this.isTight;
    trains.sort((train, other) => train.x - other.x);
    markCrowding(trains, selectedName);
    const gone = new Set(this.markers.keys());
    for (const train of trains) {
      gone.delete(train.name);
      this.draw(train, train.name === selectedName);
    }
    for (const name of gone) {
      this.markers.get(name).group.remove();
      this.markers.delete(name);
    }
  }

  // A train's elements, which are made when it first appears.
  markerOf(name) {
    if (!this.markers.has(name)) {
      const group = add(this.layer, "g", { "data-kind": "train", "data-name": name });
      const title = add(group, "title");
      const body = add(group, "path");
      add(group, "text", { class: "number", y: 3.5 }, name);
      const label = add(group, "text", { class: "label" });
      this.markers.set(name, { group, title, body, label });
    }
    return this.markers.get(name);
  }

  draw(train, isSelected) {
    const { x, y, heading, line, isSmall, hasNoRoom } = train;
    const marker = this.markerOf(train.name);
    const halfLength = isSmall ? 5 : 5 + 3.6 * train.name.length;
    const halfHeight = isSmall ? 5.5 : 8;
    marker.group.style.transform = `translate(${x - heading * (halfLength - 2)}px, ${y}px)`;

    // In most frames a train only moves, and the rest can be skipped.
    const lateness = latenessText(train.late_s ?? 0);
    const trouble = troubleOf(train);
    // A label goes on the outer side of its track, whichever way the train runs.
    const isLabelBelow = (heading === RIGHT) !== train.is_wrong_way;
    const words = [line, lateness, trouble];
    const appearance = JSON.stringify([heading, words, isLabelBelow, isSelected, isSmall, hasNoRoom]);
    if (appearance === marker.appearance) return;
    marker.appearance = appearance;

    const isOverdue = train.late_s > OVERDUE_S;
    const classes = ["train"];
    if (isSmall) classes.push("small");
    if (isOverdue) classes.push("overdue");
    if (trouble) classes.push(trouble);
    if (isSelected) classes.push("selected");
    marker.group.setAttribute("class", classes.join(" "));
    marker.group.style.setProperty("--line", line ? (this.lineColours[line] ?? "") : "");
    marker.body.setAttribute("d", arrowShape(halfLength, halfHeight, heading));
    marker.title.textContent = `${train.name} ${line ?? "empty"} ${lateness} ${trouble}`;

    // A small arrow has no room for the train's name, so its label gives that and not the line.
    const caption = isSmall ? train.name : (line ?? "").slice(0, 10);
    const isHidden = hasNoRoom || (this.isTight && !trouble && (this.isFlat || !isOverdue));
    marker.label.textContent = isHidden && !isSelected ? "" : `${caption} ${trouble || lateness}`;
    marker.label.setAttribute("y", isLabelBelow ? halfHeight + 12 : -halfHeight - 4);
  }
}
