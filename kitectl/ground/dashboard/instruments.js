// The pictures of the dashboard.

import { BLUE, GREY, INK, RED, chart, surface } from "./canvas.js";
import { fixed, metres } from "./units.js";

const [TIME, AZIMUTH, ELEVATION, POWER, TENSION, DISTANCE, HEIGHT] = [0, 1, 2, 3, 4, 5, 6];
const TRAIL = 160;
const AT_STOP = 0.98;

export const peakPower = (history) => 1e3 * Math.max(0, ...history.map((row) => Math.abs(row[POWER])));

export function drawSide({ site, kite, history }) {
  const reach = Math.max(1.1 * site.reach_m, ...history.slice(-1).map((row) => row[DISTANCE]));
  const top = site.surface_m ?? Infinity, isAir = site.surface_m === null;
  // A surface or a seabed that the kite cannot come near is left out of the picture.
  const [low, high] = [Math.max(site.seabed_m, -1.6 * reach), Math.min(top, (isAir ? 1 : 1.6) * reach)];
  const margin = 0.1 * (high - low);
  const view = chart("side", [-0.1 * reach, reach], [low - margin, high + margin], true);
  if (!isAir) view.band(site.seabed_m, top, "#4fc3f72e");
  view.band(-Infinity, site.seabed_m, "#a1887faa");
  view.text(isAir ? "ground" : "seabed", [view.right, site.seabed_m - margin / 2]);
  if (!isAir) {
    view.line([[view.left, top], [view.right, top]], "#0288d1");
    if (top === high) view.text("surface", [view.left, top + margin / 2]);
  }
  view.dot([0, 0], INK, 5);
  if (!kite) return;
  const [centre, port, starboard, tail] = kite.outline;
  view.line(history.slice(-TRAIL).map((row) => [row[DISTANCE], row[HEIGHT]]), "#1769aa66");
  view.line([[0, 0], centre], INK, 1.5);
  const gaps = [[kite.seabed_clearance_m, site.seabed_m, 1], [kite.surface_clearance_m, top, -1]];
  for (const [gap, level, sign] of gaps.filter(([each]) => each !== null)) {
    const colour = gap < site.near_m ? RED : "#5b6875", end = level + sign * gap;
    view.line([[centre[0], level], [centre[0], end]], colour, 1);
    const middle = (Math.min(Math.max(level, low), high) + end) / 2;
    view.text(metres(gap, site.reach_m), [centre[0] + site.near_m, middle], colour);
  }
  view.line([port, starboard], BLUE, 4);
  view.line([centre, tail], BLUE, 3);
  view.dot(centre, BLUE, 4);
}

export function drawSky({ history, path }) {
  // Azimuth grows to the left of someone who looks downstream.
  const outline = path.map(([azimuth, elevation]) => [-azimuth, elevation]);
  const trail = history.slice(-TRAIL).map((row) => [-row[AZIMUTH], row[ELEVATION]]);
  const heights = [...outline, ...trail].map((point) => point[1]);
  const wide = Math.max(70, ...[...outline, ...trail].map((point) => Math.abs(point[0]))) + 5;
  const sky = chart("sky", [-wide, wide], [Math.min(0, ...heights) - 3, Math.max(5, ...heights) + 5]);
  sky.line([...outline, ...outline.slice(0, 1)], GREY);
  sky.line(trail, BLUE, 3);
  trail.slice(-1).forEach((point) => sky.dot(point));
}

// As a pilot would see it: the horizon turns against the roll, and sinks as the nose rises.
export function drawHorizon({ kite }) {
  const { pen, width } = surface("horizon"), radius = width / 2, perDegree = radius / 90;
  if (!kite) return;
  pen.translate(radius, radius);
  pen.arc(0, 0, radius, 0, 2 * Math.PI);
  pen.clip();
  pen.save();
  pen.rotate((-kite.roll_deg * Math.PI) / 180);
  pen.translate(0, kite.pitch_deg * perDegree);
  for (const [colour, from] of [["#64b5f6", -width], ["#8d6e63", 0]]) {
    pen.fillStyle = colour;
    pen.fillRect(-width, from, 2 * width, width);
  }
  pen.fillStyle = "#fff";
  for (const pitch of [-60, -30, 0, 30, 60]) {
    const half = pitch ? 14 : width;
    pen.fillRect(-half, pitch * perDegree - 0.75, 2 * half, 1.5);
  }
  pen.restore();
  pen.fillStyle = "#ffea00";
  [[-44, -2, 32, 4], [12, -2, 32, 4], [-3, -3, 6, 6]].forEach((box) => pen.fillRect(...box));
}

// A bar from zero for each command, between its red limits. A black mark is what was measured.
export function drawGauges({ site, kite, surfaces }) {
  const { pen, width, height } = surface("gauges"), attack = kite?.attack_deg ?? null;
  const rows = [{ name: "Angle of attack", value: attack, limit: site.stall_deg, beyond: "STALL" }];
  for (const { name, command_deg: value, measured_deg: measured, is_stuck: isStuck } of surfaces) {
    const title = name[0].toUpperCase() + name.slice(1);
    rows.push({ name: title, value, measured, isStuck, limit: site.travel_deg, beyond: "AT STOP" });
  }
  rows.forEach(({ name, value, measured, isStuck, limit, beyond }, index) => {
    const y = (index * height) / rows.length + 22, isBeyond = Math.abs(value) >= AT_STOP * limit;
    const at = (angle) => width / 2 + Math.max(-1.1, Math.min(1.1, angle / limit)) * 0.45 * width;
    const box = (colour, from, to, over = 0) => {
      pen.fillStyle = colour;
      pen.fillRect(from, y - over, to - from, 10 + 2 * over);
    };
    const trouble = isStuck ? "STUCK" : isBeyond && beyond;
    box("#e6ebf0", at(-limit), at(limit));
    if (value !== null) box(trouble ? RED : BLUE, at(0), at(value));
    for (const stop of [-limit, limit]) box(RED, at(stop) - 1, at(stop) + 1, 3);
    if (typeof measured === "number") box(INK, at(measured) - 1.5, at(measured) + 1.5, 3);
    Object.assign(pen, { fillStyle: trouble ? RED : INK, textAlign: "left" });
    pen.fillText(trouble ? `${name}: ${trouble}` : name, at(-limit), y - 6);
    pen.textAlign = "right";
    pen.fillText(`${fixed(value, 1, "°")} of ±${fixed(limit, 0, "°")}`, at(limit), y - 6);
  });
}

export function drawTrends({ history, working_load_kn: limit }, power, force) {
  const end = Math.max(60, history.at(-1)?.[TIME] ?? 0), span = [Math.max(0, end - 180), end];
  const recent = history.filter((row) => row[TIME] >= span[0]);
  const series = (column, { factor }) => recent.map((row) => [row[TIME], (1e3 * row[column]) / factor]);
  const powers = series(POWER, power), heights = powers.map((point) => 1.1 * point[1]);
  chart("power-chart", span, [Math.min(0, ...heights), Math.max(1, ...heights)]).line(powers, BLUE);
  const tensions = series(TENSION, force), load = (1e3 * limit) / force.factor;
  const view = chart("tension-chart", span, [0, 1.1 * Math.max(load, ...tensions.map((point) => point[1]))]);
  view.line(span.map((time) => [time, load]), RED);
  view.line(tensions, BLUE);
}
