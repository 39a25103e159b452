"use strict";

const STALE_AFTER_S = 1;
const POLL_MS = 250;
const [TIME, AZIMUTH, ELEVATION, POWER, TENSION] = [0, 1, 2, 3, 4];
const BLUE = "#1769aa", GREY = "#9aa7b4", RED = "#c62828";

const byId = (id) => document.getElementById(id);
const token = () => location.hash.slice(1);
const shown = (value, digits, unit) =>
  typeof value === "number" ? `${value.toFixed(digits)} ${unit}` : "–";

let state = null;
let heardAt = -Infinity;
let trouble = "Waiting for the ground station.";

// Whatever comes from the station goes into the page as text, never as markup.
function element(tag, text, properties = {}) {
  return Object.assign(document.createElement(tag), { textContent: text }, properties);
}

function fill(id, header, rows, isBad = () => false) {
  const line = (tag, cells, bad) => {
    const row = element("tr", "", { className: bad ? "bad" : "" });
    row.append(...cells.map((cell) => element(tag, cell)));
    return row;
  };
  byId(id).replaceChildren(line("th", header), ...rows.map((row, i) => line("td", row, isBad(i))));
}

function tickStep(span) {
  const decade = 10 ** Math.floor(Math.log10(span / 2));
  return [1, 2, 5, 10].map((factor) => factor * decade).find((step) => span / step <= 6);
}

function chart(id, [left, right], [bottom, top]) {
  const canvas = byId(id), width = canvas.clientWidth, height = canvas.clientHeight;
  canvas.width = width * devicePixelRatio;
  canvas.height = height * devicePixelRatio;
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  const place = ([x, y]) => [
    40 + ((x - left) / (right - left)) * (width - 55),
    height - 20 - ((y - bottom) / (top - bottom)) * (height - 28),
  ];
  const line = (points, colour, thickness = 2) => {
    Object.assign(pen, { strokeStyle: colour, lineWidth: thickness });
    pen.beginPath();
    points.forEach((point) => pen.lineTo(...place(point)));
    pen.stroke();
  };
  const dot = (point) => {
    pen.fillStyle = BLUE;
    pen.beginPath();
    pen.arc(...place(point), 7, 0, 2 * Math.PI);
    pen.fill();
  };
  Object.assign(pen, { fillStyle: "#5b6875", font: "12px system-ui", textAlign: "center" });
  const across = tickStep(right - left), up = tickStep(top - bottom);
  for (let x = Math.ceil(left / across) * across; x <= right; x += across) {
    line([[x, bottom], [x, top]], "#e6ebf0", 1);
    pen.fillText(+x.toPrecision(9), place([x, 0])[0], height - 4);
  }
  for (let y = Math.ceil(bottom / up) * up; y <= top; y += up) {
    line([[left, y], [right, y]], "#e6ebf0", 1);
    pen.fillText(+y.toFixed(3), 20, place([0, y])[1] + 4);
  }
  return { line, dot };
}

function drawCharts({ history, path, working_load_kn: limit }) {
  // Azimuth grows to the left of someone who looks downstream.
  const outline = path.map(([azimuth, elevation]) => [-azimuth, elevation]);
  const trail = history.slice(-160).map((row) => [-row[AZIMUTH], row[ELEVATION]]);
  const heights = [...outline, ...trail].map((point) => point[1]);
  const sky = chart("sky", [-75, 75], [Math.min(0, ...heights) - 3, Math.max(5, ...heights) + 5]);
  sky.line([...outline, ...outline.slice(0, 1)], GREY);
  sky.line(trail, BLUE, 3);
  trail.slice(-1).forEach(sky.dot);

  const end = Math.max(60, history.at(-1)?.[TIME] ?? 0);
  const span = [Math.max(0, end - 180), end];
  const series = (column) =>
    history.filter((row) => row[TIME] >= span[0]).map((row) => [row[TIME], row[column]]);
  const powers = history.map((row) => 1.1 * row[POWER]);
  chart("power-chart", span, [Math.min(-1, ...powers), Math.max(1, ...powers)])
    .line(series(POWER), BLUE);
  const peak = Math.max(limit, ...history.map((row) => row[TENSION]));
  const tension = chart("tension-chart", span, [0, 1.1 * peak]);
  tension.line(span.map((time) => [time, limit]), RED);
  tension.line(series(TENSION), BLUE);
}

function drawTables({ nodes, laps, commands }) {
  const isSilent = (node) => (node.age_s ?? Infinity) > STALE_AFTER_S;
  const refusals = (node) =>
    Object.entries(node.refused ?? {}).map(([source, why]) => `refuses ${source}: ${why}`).join(" ");
  fill("nodes", ["Node", "Health", "Restarts", "Tick", "Latency", "Missed"],
    nodes.map((node) => [node.name, isSilent(node) ? "silent" : refusals(node) || "running",
      node.restarts, shown(node.tick_us, 0, "µs"), shown(node.latency_us, 0, "µs"),
      node.missed_deadlines ?? "–"]),
    (index) => isSilent(nodes[index]) || refusals(nodes[index]));
  fill("laps", ["Lap", "Time", "Net power", "Peak tension", "Path error"],
    laps.toReversed().map((lap) => [lap.number, shown(lap.duration_s, 0, "s"),
      shown(lap.mean_power_w / 1e3, 2, "kW"), shown(lap.max_tension_n / 1e3, 0, "kN"),
      shown(lap.path_error_rms_deg, 2, "°")]));
  fill("commands", ["Time", "Command", "Result"],
    commands.toReversed().map((command) => [
      new Date(command.unix_time_s * 1e3).toLocaleTimeString(),
      `${command.name} ${command.argument}`, command.result]));
}

// These are rebuilt only when they change, or a click could land on an element that is gone.
function keep(id, texts, make) {
  const parent = byId(id), key = JSON.stringify([texts, token()]);
  if (parent.dataset.key !== key) parent.replaceChildren(...texts.map(make));
  parent.dataset.key = key;
}

function draw() {
  const last = state.history.at(-1) ?? [];
  for (const button of document.querySelectorAll(".arming")) button.hidden = !state.has_drivers;
  byId("mode").textContent = state.mode?.replace("_", " ") ?? "no mode";
  byId("description").textContent = state.description;
  byId("power").textContent = shown(last[POWER], 1, "kW");
  byId("tension").textContent = shown(last[TENSION], 0, `of ${state.working_load_kn} kN`);
  byId("flow").textContent = shown(state.flow_mps, 2, "m/s");
  byId("length").textContent = shown(state.length_m, 1, "m");
  keep("alarms", state.alarms, (alarm) => element("li", alarm.includes(" ") ? alarm : alarm.replaceAll("_", " ")));
  keep("key", Object.keys(state.adjustable), (key) => element("option", key));
  keep("logs", state.logs, (log) => {
    const item = element("li", "");
    const href = `report/${encodeURIComponent(log)}?token=${encodeURIComponent(token())}`;
    item.append(element("a", log, { href, target: "_blank" }));
    return item;
  });
  const allowed = state.adjustable[byId("key").value];
  byId("value").placeholder = allowed.join(typeof allowed[0] === "number" ? " to " : ", ");
  drawCharts(state);
  drawTables(state);
}

function markStale() {
  const silence = (performance.now() - heardAt) / 1e3;
  const age = silence + (state?.age_s ?? Infinity), isStale = age > STALE_AFTER_S;
  const cause = silence > STALE_AFTER_S ? trouble
    : state.hears_kite === false ? "The link to the kite is down. STOP still halts the winch."
    : "The nodes are silent.";
  const hasWinch = silence + (state?.winch_age_s ?? Infinity) <= STALE_AFTER_S;
  const subject = hasWinch ? "the kite's state" : "this";
  document.body.classList.toggle("stale", isStale);
  document.body.classList.toggle("has-winch", hasWinch);
  byId("stale").hidden = !isStale;
  byId("stale").textContent =
    `${Number.isFinite(age) ? `STALE: ${subject} is ${age.toFixed(0)} s old.` : "NO DATA."} ${cause}`;
}

async function ask(path, options = {}) {
  const headers = { Authorization: `Bearer ${token()}` };
  const response = await fetch(path, { headers, signal: AbortSignal.timeout(5000), ...options });
  return [response.ok, await response.json()];
}

async function poll() {
  try {
    const [ok, body] = await ask("state");
    trouble = body.reason ?? "The ground station does not answer.";
    if (ok) [state, heardAt] = [body, performance.now()];
  } catch {
    trouble = "The ground station does not answer.";
  }
  setTimeout(poll, POLL_MS);
  if (state) draw();
}

async function send(command, argument = "") {
  // By the station's clock, since this computer's may be wrong.
  const sentAt = state ? state.unix_time_s + (performance.now() - heardAt) / 1e3 : Date.now() / 1e3;
  const body = JSON.stringify({ id: crypto.randomUUID(), sent_at: sentAt, command, argument });
  byId("answer").textContent = `${command}: sent…`;
  try {
    const [, answer] = await ask("command", { method: "POST", body });
    byId("answer").textContent = `${command}: ${answer.result}. ${answer.reason}`;
  } catch {
    byId("answer").textContent = `${command}: NOT DELIVERED. The ground station does not answer.`;
  }
}

for (const button of document.querySelectorAll("[data-order]")) {
  button.addEventListener("click", () => send(button.dataset.order));
}
byId("adjust").addEventListener("submit", (event) => {
  event.preventDefault();
  send("set", `${byId("key").value}=${byId("value").value}`);
});
setInterval(markStale, POLL_MS);
poll();
