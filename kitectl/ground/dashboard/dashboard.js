// Asks the station for its state, puts that on the page, and sends the operator's orders.

import { drawGauges, drawHorizon, drawSide, drawSky, drawTrends, peakPower } from "./instruments.js";
import { fixed, metres, unitFor } from "./units.js";

const STALE_AFTER_S = 1;
const POLL_MS = 250;

const byId = (id) => document.getElementById(id);
const token = () => location.hash.slice(1);
const inWords = (name) => (name.includes(" ") ? name : name.replaceAll("_", " "));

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

// These are rebuilt only when they change, or a click could land on an element that is gone.
function keep(id, items, make) {
  const parent = byId(id), key = JSON.stringify([items, token()]);
  if (parent.dataset.key !== key) parent.replaceChildren(...items.map(make));
  parent.dataset.key = key;
}

function announce(id, text) {
  byId(id).hidden = !text;
  if (byId(id).textContent !== (text || "")) byId(id).textContent = text || "";
}

function drawFigures(power, force) {
  const { kite, site } = state, load = 1e3 * state.working_load_kn, energy = state.energy_today_j / 3600;
  const gaps = [kite?.seabed_clearance_m, kite?.surface_clearance_m].filter((each) => each != null);
  const texts = {
    power: power.text(state.power_w),
    energy: unitFor(energy, "Wh").text(energy),
    tension: `${force.number(state.tension_n)} of ${force.text(load)}`,
    length: metres(state.length_m, site.reach_m),
    flow: fixed(state.flow_mps, 2, "m/s"),
    clearance: metres(gaps.length ? Math.min(...gaps) : null, site.reach_m),
    roll: fixed(kite?.roll_deg, 0, "°"),
    pitch: fixed(kite?.pitch_deg, 0, "°"),
    heading: fixed(kite?.heading_deg, 0, "°"),
    speed: fixed(kite?.speed_mps, 1, "m/s"),
    sideslip: fixed(kite?.sideslip_deg, 1, "°"),
    "power-title": `Power (${power.name})`,
    "tension-title": `Tension against the working load (${force.name})`,
  };
  for (const [id, text] of Object.entries(texts)) byId(id).textContent = text;
  byId("tension").classList.toggle("bad", state.tension_n > load);
  byId("clearance").classList.toggle("bad", Boolean(state.nearness));
}

// An alarm stays for some seconds after its cause has gone.
function detail(alarm, { sensors, surfaces, hears_kite: hearsKite }) {
  if (alarm === "lost_link") return hearsKite ? "the kite is heard again" : "";
  if (alarm === "surface_stuck") return surfaces.filter((each) => each.is_stuck).map((each) => each.name).join(", ");
  const failed = Object.keys(sensors).filter((name) => verdict(sensors[name]) === "bad");
  return alarm.startsWith("sensor_") ? failed.map(inWords).join(", ") : "";
}

function drawAlarms({ alarms, advice }) {
  const lines = alarms.map((alarm) => [
    [inWords(alarm), detail(alarm, state)].filter(Boolean).join(": "),
    Object.hasOwn(advice, alarm) ? `${advice[alarm].cause} ${advice[alarm].action}` : "",
  ]);
  keep("alarms", lines, ([title, words]) => {
    const item = element("li", words);
    item.prepend(element("b", title));
    return item;
  });
}

function verdict(health) {
  if (["ok", "up"].includes(health)) return "good";
  return ["unknown", "not fitted", "beyond the link", "ideal"].includes(health) ? "" : "bad";
}

function drawHealth(isHeard) {
  const link = { true: "up", false: "down" }[state.hears_kite] ?? "unknown";
  const sensors = Object.keys(state.sensors).length ? state.sensors : { sensors: "ideal" };
  const parts = Object.entries({ link, ...sensors });
  keep("health", parts.map(([name, health]) => [name, isHeard ? health : "unknown"]), ([name, health]) => {
    const item = element("li", health, { className: verdict(health) });
    item.prepend(element("b", inWords(name)));
    return item;
  });
}

function drawTables({ nodes, laps, commands }, power, force) {
  const isSilent = (node) => (node.age_s ?? Infinity) > STALE_AFTER_S;
  const refusals = (node) =>
    Object.entries(node.refused ?? {}).map(([source, why]) => `refuses ${source}: ${why}`).join(" ");
  fill("nodes", ["Node", "Health", "Restarts", "Tick", "Latency", "Missed"],
    nodes.map((node) => [node.name, isSilent(node) ? "silent" : refusals(node) || "running",
      node.restarts, fixed(node.tick_us, 0, "µs"), fixed(node.latency_us, 0, "µs"),
      node.missed_deadlines ?? "–"]),
    (index) => isSilent(nodes[index]) || refusals(nodes[index]));
  fill("laps", ["Lap", "Time", "Net power", "Peak tension", "Path error"],
    laps.toReversed().map((lap) => [lap.number, fixed(lap.duration_s, 0, "s"),
      power.text(lap.mean_power_w), force.text(lap.max_tension_n), fixed(lap.path_error_rms_deg, 2, "°")]));
  fill("commands", ["Time", "Command", "Result"],
    commands.toReversed().map((command) => [
      new Date(command.unix_time_s * 1e3).toLocaleTimeString(),
      `${command.name} ${command.argument}`, command.result]));
}

function drawControls() {
  for (const each of document.querySelectorAll(".arming")) each.hidden = !state.has_drivers;
  keep("key", Object.keys(state.adjustable), (key) => element("option", key));
  const allowed = state.adjustable[byId("key").value];
  byId("value").placeholder = allowed.join(typeof allowed[0] === "number" ? " to " : ", ");
  const pruned = Object.entries(state.logs_pruned).filter(([, count]) => count);
  const counts = pruned.map(([kind, count]) => `${count} ${kind}`).join(", ");
  byId("pruned").textContent = counts && `Deleted since the station started, for room: ${counts}.`;
  keep("logs", Object.entries(state.log_kinds), ([log, kind]) => {
    const item = element("li", "");
    const href = `report/${encodeURIComponent(log)}?token=${encodeURIComponent(token())}`;
    item.append(element("a", log, { href, target: "_blank" }));
    if (kind === "alarm" || kind === "order") item.append(` (${kind})`);
    return item;
  });
}

function draw() {
  const load = 1e3 * state.working_load_kn, force = unitFor(load, "N");
  // A winch at a fifth of a metre a second is the least that sets the scale.
  const power = unitFor(Math.max(0.2 * load, peakPower(state.history)), "W");
  byId("description").textContent = state.description;
  announce("simulation", state.simulation && `SIMULATION. ${state.simulation}`);
  drawFigures(power, force);
  drawAlarms(state);
  drawControls();
  [drawSide, drawSky, drawHorizon, drawGauges].forEach((each) => each(state));
  drawTrends(state, power, force);
  drawTables(state, power, force);
}

// This runs on a timer of its own, so that it goes on when the station does not answer.
function drawStatus() {
  const silence = (performance.now() - heardAt) / 1e3, isHeard = silence <= STALE_AFTER_S;
  const age = silence + (state?.age_s ?? Infinity), isStale = age > STALE_AFTER_S;
  const hasWinch = silence + (state?.winch_age_s ?? Infinity) <= STALE_AFTER_S;
  const isCut = isHeard && state.hears_kite === false;
  const isStopped = isHeard && state.mode === "emergency_stop";
  const since = state?.kite_silent_s == null ? "" : ` for ${state.kite_silent_s.toFixed(0)} s`;
  const howOld = Number.isFinite(age) ? `STALE: this is ${age.toFixed(0)} s old.` : "NO DATA.";
  const mode = isHeard ? inWords(state.mode ?? "no mode").replace("unknown", "mode unknown") : "no contact";

  byId("mode").textContent = mode;
  document.title = `${state?.simulation ? "SIMULATION: " : ""}${mode} · kitectl`;
  byId("stopped").hidden = !isStopped;
  announce("link-lost", isCut && `NO LINK TO THE KITE${since}. STOP still halts the winch.`);
  announce("stale", isStale && !(isCut && hasWinch) && `${howOld} ${isHeard ? "The nodes are silent." : trouble}`);
  announce("nearness", isHeard && !isCut && state.nearness);
  const flags = { stale: isStale, stopped: isStopped, "no-kite": isStale || isCut, "no-winch": !hasWinch };
  for (const [name, isOn] of Object.entries(flags)) document.body.classList.toggle(name, isOn);
  if (state) drawHealth(isHeard);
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
  drawStatus();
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
byId("arm-anyway").addEventListener("submit", (event) => {
  event.preventDefault();
  send("arm", byId("reason").value);
  event.target.reset();
});
setInterval(drawStatus, POLL_MS);
poll();
