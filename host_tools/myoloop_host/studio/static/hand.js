// Draws a right hand from its palm side. It is posed in three dimensions, in millimetres:
// x toward the thumb, y toward the fingertips, z out of the palm.

import { clamp, svg } from "./dom.js";

const RADIANS = Math.PI / 180;
const YAW = 11 * RADIANS;
const PITCH = 6 * RADIANS;

// A finger's knuckle, its fan from upright in degrees, its three bones, and its radius.
const FINGERS = {
  little: { root: [-34, 80, 0], fan: -17, bones: [25, 18, 14], radius: 9.5 },
  ring: { root: [-13, 90, 0], fan: -7, bones: [31, 23, 16], radius: 10.5 },
  middle: { root: [9, 94, 0], fan: 1, bones: [33, 25, 17], radius: 11 },
  index: { root: [31, 90, 0], fan: 10, bones: [30, 22, 16], radius: 11 },
};
const OPEN_DEGREES = [3, 6, 5];
const CLOSED_DEGREES = [74, 92, 32];
const TAPER = [1, 0.95, 0.88, 0.8];

// The thumb's bones point along a blend of these directions.
const THUMB = {
  root: [17, 21, 6],
  bones: [36, 27, 20],
  radii: [21, 14.5, 12, 10],
  open: [[0.8, 0.58, 0.15], [0.68, 0.72, 0.12], [0.66, 0.75, 0]],
  closed: [[0.42, 0.7, 0.55], [-0.6, 0.5, 0.6], [-0.98, 0.05, 0.15]],
  rotated: [[0.2, 0.4, 0.9], [0, 0.5, 0.86], [0, 0.55, 0.83]],
  opposed: [[0.3, 0.5, 0.8], [-0.1, 0.6, 0.8], [-0.4, 0.9, 0.1]],
};

const PALM = [
  [-25, -4], [-40, 15], [-45, 50], [-43, 88], [-14, 97], [10, 101], [42, 97], [43, 58], [41, 22],
  [25, -4],
];
const WRIST = [[-26, 14], [-28, -24], [-27, -28], [27, -28], [28, -24], [26, 14]];
const CREASES = [[[-36, 62], [-6, 62], [18, 77]], [[36, 67], [4, 60], [-22, 42]]];

const mix = (a, b, share) => a.map((value, axis) => value + share * (b[axis] - value));

function project([x, y, z = 0]) {
  const depth = z * Math.cos(YAW) + x * Math.sin(YAW);
  return [x * Math.cos(YAW) - z * Math.sin(YAW), depth * Math.sin(PITCH) - y * Math.cos(PITCH)];
}

function chain(root, bones, directions) {
  const joints = [root];
  directions.forEach((direction, bone) => {
    const stretch = bones[bone] / Math.hypot(...direction);
    joints.push(joints[bone].map((value, axis) => value + stretch * direction[axis]));
  });
  return joints;
}

function fingerJoints({ root, fan, bones }, bend) {
  const side = fan * (1 - bend) * RADIANS;
  let curl = 0;
  const directions = mix(OPEN_DEGREES, CLOSED_DEGREES, bend).map((degrees) => {
    curl += degrees * RADIANS;
    return [Math.sin(side) * Math.cos(curl), Math.cos(side) * Math.cos(curl), Math.sin(curl)];
  });
  return chain(root, bones, directions);
}

function thumbJoints(bend, rotation) {
  const { root, bones, open, closed, rotated, opposed } = THUMB;
  const directions = bones.map((_, at) =>
    mix(mix(open[at], closed[at], bend), mix(rotated[at], opposed[at], bend), rotation),
  );
  return chain(root, bones, directions);
}

const point = ([x, y]) => `${x.toFixed(1)} ${y.toFixed(1)}`;

/** Around two circles and the band between them: all but the near end, and the whole. */
function capsule(from, to, wide, narrow) {
  const heading = Math.atan2(to[1] - from[1], to[0] - from[0]);
  const length = Math.hypot(to[0] - from[0], to[1] - from[1]);
  const spread = Math.acos(clamp((wide - narrow) / length, 0, 0.99));
  const rim = ([x, y], radius, side) => {
    const angle = heading + side * spread;
    return point([x + radius * Math.cos(angle), y + radius * Math.sin(angle)]);
  };
  const [left, right] = [rim(from, wide, -1), rim(from, wide, 1)];
  const tip = `${rim(to, narrow, -1)}A${narrow} ${narrow} 0 0 1 ${rim(to, narrow, 1)}`;
  return [`M${left}L${tip}L${right}`, `M${right}A${wide} ${wide} 0 1 1 ${left}L${tip}Z`];
}

/** A closed outline whose corners are rounded off. */
function rounded(corners, z) {
  const flat = corners.map(([x, y]) => project([x, y, z]));
  const curves = flat.map((corner, at) => {
    const [before, after] = [flat.at(at - 1), flat[(at + 1) % flat.length]];
    const [start, end] = [mix(corner, before, 0.4), mix(corner, after, 0.4)];
    return `${at ? "L" : "M"}${point(start)}Q${point(corner)} ${point(end)}`;
  });
  return `${curves.join("")}Z`;
}

function crease(points) {
  const [start, pull, end] = points.map(([x, y]) => point(project([x, y, 9])));
  return `M${start}Q${pull} ${end}`;
}

/** Returns a function that poses the hand: it takes each digit's bend, from 0 to 1. */
export function drawHand(picture) {
  const digits = Object.fromEntries(
    [...Object.keys(FINGERS), "thumb"].map((name) => {
      const bones = [0, 1, 2].map(() => svg("g", {}, svg("path", { class: "joint" }), svg("path")));
      return [name, svg("g", { class: "digit", "data-digit": name }, ...bones)];
    }),
  );
  picture.setAttribute("viewBox", "-84 -186 184 220");
  picture.append(
    svg("path", { class: "wrist", d: rounded(WRIST, 0) }),
    svg("path", { class: "palm", d: rounded(PALM, 2) }),
    svg("path", { class: "crease", d: CREASES.map(crease).join("") }),
    ...Object.values(digits),
  );

  function place(name, joints, radii, bend) {
    const flat = joints.map(project);
    digits[name].style.setProperty("--bend", Math.max(0, bend).toFixed(2));
    [...digits[name].children].forEach((bone, at) => {
      const [shaft, joint] = capsule(flat[at], flat[at + 1], radii[at], radii[at + 1]);
      bone.firstChild.setAttribute("d", joint);
      bone.lastChild.setAttribute("d", shaft);
    });
  }

  let shown = "";
  return (bends) => {
    if (JSON.stringify(bends) === shown) return;
    shown = JSON.stringify(bends);
    const bendOf = (name) => clamp(bends[name] ?? 0, -0.2, 1);
    for (const [name, finger] of Object.entries(FINGERS)) {
      const radii = TAPER.map((share) => share * finger.radius);
      place(name, fingerJoints(finger, bendOf(name)), radii, bendOf(name));
    }
    const [bend, rotation] = [bendOf("thumb"), bendOf("rotation")];
    place("thumb", thumbJoints(bend, rotation), THUMB.radii, Math.max(bend, rotation));
  };
}
