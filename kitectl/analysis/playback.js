"use strict";

const data = document.querySelector("script.playback");
const flight = JSON.parse(data.textContent);
const readout = data.previousElementSibling, player = readout.previousElementSibling;
const plot = player.previousElementSibling.previousElementSibling;
const [button, slider, speed] = player.querySelectorAll("button, input, select");
const { x: east, y: north, z: up } = plot.data[0];
const [first, last] = [flight.times[0], flight.times.at(-1)];

const mix = (a, b, share) => a.map((value, i) => value + share * (b[i] - value));
const positionAt = (index) => [east[index], north[index], up[index]];

// From body axes to the ground's, by a quaternion of any length.
function turn([w, x, y, z], [a, b, c]) {
  const k = 2 / (w * w + x * x + y * y + z * z);
  const [p, q, r] = [y * c - z * b, z * a - x * c, x * b - y * a];
  return [a + k * (w * p + y * r - z * q), b + k * (w * q + z * p - x * r), c + k * (w * r + x * q - y * p)];
}

function poseAt(time) {
  const index = Math.max(0, flight.times.findLastIndex((each) => each <= time));
  const next = Math.min(index + 1, flight.times.length - 1);
  const share = (time - flight.times[index]) / (flight.times[next] - flight.times[index]) || 0;
  const [from, to] = [flight.attitudes[index], flight.attitudes[next]];
  // A quaternion and its negative are the same attitude.
  const sign = Math.sign(from.reduce((sum, value, i) => sum + value * to[i], 0)) || 1;
  const within = Math.min(Math.max(share, 0), 1);
  return {
    index,
    position: mix(positionAt(index), positionAt(next), within),
    attitude: mix(from, to.map((value) => sign * value), within),
  };
}

function show(time) {
  const { index, position, attitude } = poseAt(time), radius = Math.hypot(...position);
  const path = (flight.outlines[flight.paths[index]] ?? []).map(([azimuth, elevation]) => [
    radius * Math.cos(elevation) * Math.cos(azimuth + flight.downstream[index]),
    radius * Math.cos(elevation) * Math.sin(azimuth + flight.downstream[index]),
    radius * Math.sin(elevation),
  ]);
  const place = (point) => turn(attitude, point).map((value, i) => value + position[i]);
  const kite = flight.sketch.flatMap((stroke) => [...stroke.map(place), [null, null, null]]);
  const column = (axis) =>
    [path, [[0, 0, 0], position], kite].map((points) => points.map((point) => point[axis]));
  const isKnown = time <= (flight.changesEnd ?? Infinity);
  const [, mode, alarms] = (isKnown && flight.changes.findLast(([at]) => at <= time)) || [];
  readout.textContent = [
    `${time.toFixed(1)} s`, mode?.replace("_", " "), alarms && `alarms: ${alarms}`,
  ].filter(Boolean).join(" · ");
  slider.value = time;
  // A view that is being dragged is not in the layout yet, and would snap back.
  const camera = plot._fullLayout.scene?._scene?.getCamera?.();
  if (camera) plot.layout.scene.camera = camera;
  Plotly.restyle(plot, { x: column(0), y: column(1), z: column(2) }, [1, 2, 3]);
}

let shownAt = null;

function play(now) {
  if (shownAt === null) return;
  const time = Math.min(last, +slider.value + (speed.value * Math.max(0, now - shownAt)) / 1e3);
  shownAt = now;
  show(time);
  if (time < last) requestAnimationFrame(play);
  else pause();
}

function pause() {
  [shownAt, button.textContent] = [null, "Play"];
}

button.addEventListener("click", () => {
  if (shownAt !== null) return pause();
  if (+slider.value >= last) slider.value = first;
  [shownAt, button.textContent] = [performance.now(), "Pause"];
  requestAnimationFrame(play);
});
slider.addEventListener("input", () => show(+slider.value));
Object.assign(slider, { min: first, max: last });
show(last);
