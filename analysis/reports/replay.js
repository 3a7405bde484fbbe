const element = (id) => document.getElementById(id);
const bytes = Uint8Array.from(atob(element("data").textContent), (letter) => letter.charCodeAt(0));
const unpacked = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
const { runs, lights, perMetre } = await new Response(unpacked).json();

const SIZES_M = {
  passenger: [5, 1.8], bus: [12, 2.5], coach: [14, 2.6], truck: [7, 2.4], trailer: [16, 2.5],
  tram: [22, 2.4], bicycle: [1.6, 0.7], motorcycle: [2.2, 0.9], pedestrian: [0.7, 0.7],
};
const LETTERS = { O: "G", o: "g", Y: "y" };
const LIGHT_NAMES = { G: "green", g: "green, giving way", y: "amber", r: "red" };
const CHART_LEFT_PX = 46, CHART_RIGHT_PX = 12, NEAR_PX = 10, CLOSE_UP_PX_PER_M = 5;
const begin = Math.min(...runs.map((run) => run.begin));
const end = Math.max(...runs.map((run) => run.end));
const view = { x: 0, y: 0, scale: 1 };
let now = begin, isPlaying = false, isStale = true, pointer = null;

function summed(changes) {
  let total = 0;
  return Int32Array.from(changes, (change) => (total += change));
}

function lastAtOrBefore(length, timeAt) {
  let low = 0, high = length;
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (timeAt(middle) <= now) low = middle;
    else high = middle;
  }
  return low;
}

function prepare(run) {
  run.tracks = run.tracks.map(([id, kind, first, ...rows]) => {
    const [x, y, angle, kmh] = rows.map(summed);
    return { id, kind, first, x, y, angle, kmh };
  });
  run.paths = [new Path2D(), new Path2D()];
  for (const [, isFootway, points] of run.lanes) {
    for (let k = 0; k < points.length; k += 2) {
      run.paths[+isFootway][k ? "lineTo" : "moveTo"](points[k], points[k + 1]);
    }
  }
  const panel = element("maps").appendChild(document.createElement("div"));
  run.canvas = panel.appendChild(document.createElement("canvas"));
  run.label = panel.appendChild(document.createElement("p"));
  run.label.style.borderLeft = `5px solid ${run.colour}`;
  listen(run);
}

function vehiclesOf(run) {
  const found = [];
  for (const track of run.tracks) {
    const i = Math.floor(now - track.first), share = now - track.first - i;
    if (i < 0 || i >= track.x.length) continue;
    const next = Math.min(i + 1, track.x.length - 1);
    const at = (row) => (row[i] + share * (row[next] - row[i])) / perMetre;
    const turn = ((track.angle[next] - track.angle[i] + 540) % 360) - 180;
    const angle = ((track.angle[i] + share * turn) * Math.PI) / 180;
    found.push({ track, x: at(track.x), y: at(track.y), angle, kmh: track.kmh[i] });
  }
  return found;
}

function letterOf(run, signal, link) {
  const timeline = run.signals[signal];
  const letter = timeline[lastAtOrBefore(timeline.length, (k) => timeline[k][0])][1][link];
  const plain = LETTERS[letter] ?? letter;
  return plain in lights ? plain : "r";
}

function contextOf(canvas) {
  canvas.width = canvas.clientWidth * devicePixelRatio;
  canvas.height = canvas.clientHeight * devicePixelRatio;
  const context = canvas.getContext("2d");
  context.scale(devicePixelRatio, devicePixelRatio);
  return context;
}

function stroke(context, colour, width, points) {
  context.beginPath();
  for (let k = 0; k < points.length; k += 2) context.lineTo(points[k], points[k + 1]);
  Object.assign(context, { strokeStyle: colour, lineWidth: width });
  context.stroke();
}

function drawMap(run) {
  const context = contextOf(run.canvas), pixel = 1 / view.scale;
  context.translate(run.canvas.clientWidth / 2, run.canvas.clientHeight / 2);
  context.scale(view.scale, -view.scale);
  context.translate(-view.x, -view.y);
  for (const [path, colour, width] of [[run.paths[1], "#e2e0d6", 2], [run.paths[0], "#ccc", 3]]) {
    Object.assign(context, { strokeStyle: colour, lineWidth: Math.max(width, pixel) });
    context.stroke(path);
  }
  for (const [signal, link, isWalk, [x, y, toX, toY]] of now <= run.end ? run.heads : []) {
    const share = isWalk ? 1 : Math.max(4, 5 * pixel) / (Math.hypot(toX - x, toY - y) || 1);
    const points = [x, y, x + share * (toX - x), y + share * (toY - y)];
    stroke(context, lights[letterOf(run, signal, link)], Math.max(0.9, 2 * pixel), points);
  }
  run.shown = vehiclesOf(run);
  for (const { track, x, y, angle, kmh } of run.shown) {
    const [length, width] = (SIZES_M[track.kind] ?? SIZES_M.passenger).map((m) => Math.max(m, 3 * pixel));
    const points = [x, y, x - length * Math.sin(angle), y - length * Math.cos(angle)];
    stroke(context, kmh ? "#0072B2" : "#222", width, points);
  }
  const queued = run.queues[lastAtOrBefore(run.queueTimes.length, (k) => run.queueTimes[k])];
  const delay = run.delay === null ? "" : `; mean delay ${run.delay.toFixed(1)} s`;
  run.label.textContent = `${run.name}: ${now > run.end ? "ended" : `${queued} queued`}${delay}`;
}

function clockText(seconds) {
  const parts = [seconds / 3600, (seconds / 60) % 60, seconds % 60].map(Math.floor);
  return parts.map((part, k) => String(part).padStart(k ? 2 : 1, "0")).join(":");
}

function drawChart() {
  const canvas = element("chart"), context = contextOf(canvas);
  const most = runs.flatMap((run) => run.queues).reduce((a, b) => Math.max(a, b), 1);
  const width = canvas.clientWidth - CHART_LEFT_PX - CHART_RIGHT_PX, floor = canvas.clientHeight - 6;
  const x = (time) => CHART_LEFT_PX + (width * (time - begin)) / (end - begin);
  const y = (queued) => floor - ((floor - 20) * queued) / most;
  context.font = "12px system-ui, sans-serif";
  context.fillText("Queued vehicles", CHART_LEFT_PX + 6, 13);
  context.textAlign = "right";
  for (const queued of [0, most]) {
    context.fillText(queued, CHART_LEFT_PX - 6, y(queued) + 4);
    stroke(context, "#ddd", 1, [x(begin), y(queued), x(end), y(queued)]);
  }
  for (const run of runs) {
    stroke(context, run.colour, 1.3, run.queueTimes.flatMap((time, k) => [x(time), y(run.queues[k])]));
  }
  stroke(context, "#222", 1, [x(now), 0, x(now), floor]);
}

function placeOf(run, event) {
  const box = run.canvas.getBoundingClientRect();
  return [
    view.x + (event.clientX - box.left - box.width / 2) / view.scale,
    view.y - (event.clientY - box.top - box.height / 2) / view.scale,
  ];
}

function distanceToLine(x, y, points) {
  let least = Infinity;
  for (let k = 0; k + 2 < points.length; k += 2) {
    const dx = points[k + 2] - points[k], dy = points[k + 3] - points[k + 1];
    const along = ((x - points[k]) * dx + (y - points[k + 1]) * dy) / (dx * dx + dy * dy || 1);
    const share = Math.max(0, Math.min(1, along));
    least = Math.min(least, Math.hypot(points[k] + share * dx - x, points[k + 1] + share * dy - y));
  }
  return least;
}

function describe({ run, event }) {
  const [x, y] = placeOf(run, event);
  const nearest = (items, distance) => items
    .map((item) => [distance(item), item])
    .filter(([metres]) => metres < Math.max(2.5, NEAR_PX / view.scale))
    .sort((a, b) => a[0] - b[0])[0]?.[1];
  const vehicle = nearest(run.shown, (own) => Math.hypot(own.x - x, own.y - y));
  if (vehicle) return `${vehicle.track.kind} ${vehicle.track.id}: ${vehicle.kmh} km/h`;
  const head = nearest(run.heads, ([, , , points]) => Math.hypot(points[0] - x, points[1] - y));
  if (head) return `signal ${head[0]}, link ${head[1]}: ${LIGHT_NAMES[letterOf(run, head[0], head[1])]}`;
  return nearest(run.lanes.filter(([name]) => name), ([, , points]) => distanceToLine(x, y, points))?.[0];
}

function draw() {
  runs.forEach(drawMap);
  drawChart();
  element("time").value = now;
  element("clock").textContent = clockText(now);
  element("play").textContent = isPlaying ? "Pause" : "Play";
  const text = pointer && describe(pointer), tip = element("tip");
  Object.assign(tip, { hidden: !text, textContent: text ?? "" });
  if (text) {
    const left = Math.min(pointer.event.clientX + 12, innerWidth - tip.offsetWidth);
    Object.assign(tip.style, { left: `${left}px`, top: `${pointer.event.clientY + 12}px` });
  }
}

function fit() {
  const points = runs[0].lanes.flatMap(([, , own]) => own), canvas = runs[0].canvas;
  const [[left, right], [bottom, top]] = [0, 1].map((axis) => points
    .filter((_, k) => k % 2 === axis)
    .reduce(([low, high], value) => [Math.min(low, value), Math.max(high, value)], [Infinity, -Infinity]));
  const scale = 0.92 * Math.min(canvas.clientWidth / (right - left), canvas.clientHeight / (top - bottom));
  Object.assign(view, { x: (left + right) / 2, y: (bottom + top) / 2, scale });
}

function on(target, type, handle) {
  target.addEventListener(type, (event) => { handle(event); isStale = true; }, { passive: false });
}

function seek(time) {
  now = Math.max(begin, Math.min(end, time));
}

function togglePlaying() {
  if (now >= end) now = begin;
  isPlaying = !isPlaying;
}

function listen(run) {
  on(run.canvas, "pointerdown", (event) => run.canvas.setPointerCapture(event.pointerId));
  on(run.canvas, "pointerleave", () => (pointer = null));
  on(run.canvas, "pointermove", (event) => {
    if (event.buttons && pointer) {
      view.x -= (event.clientX - pointer.event.clientX) / view.scale;
      view.y += (event.clientY - pointer.event.clientY) / view.scale;
    }
    pointer = { run, event };
  });
  on(run.canvas, "wheel", (event) => {
    event.preventDefault();
    const [x, y] = placeOf(run, event);
    const pixels = event.deltaY * (event.deltaMode ? 30 : 1);
    const factor = Math.max(0.005, Math.min(60, view.scale * Math.exp(-pixels / 400))) / view.scale;
    Object.assign(view, { x: x + (view.x - x) / factor, y: y + (view.y - y) / factor, scale: view.scale * factor });
  });
}

// An address that ends in #t=600&x=120&y=80 opens at that time and place.
function followAddress() {
  const wanted = new URLSearchParams(location.hash.slice(1));
  const [t, x, y] = ["t", "x", "y"].map((key) => Number.parseFloat(wanted.get(key)));
  if (Number.isFinite(t)) seek(t);
  if (Number.isFinite(x + y)) Object.assign(view, { x, y, scale: CLOSE_UP_PX_PER_M });
}

runs.forEach(prepare);
fit();
followAddress();
on(window, "hashchange", followAddress);
Object.assign(element("time"), { min: begin, max: end });
on(element("time"), "input", (event) => seek(Number(event.target.value)));
on(element("play"), "click", togglePlaying);
on(element("fit"), "click", fit);
on(window, "resize", () => {});
for (const type of ["pointerdown", "pointermove"]) {
  on(element("chart"), type, (event) => {
    const width = event.target.clientWidth - CHART_LEFT_PX - CHART_RIGHT_PX;
    if (event.buttons) seek(begin + ((end - begin) * (event.offsetX - CHART_LEFT_PX)) / width);
  });
}
on(window, "keydown", (event) => {
  const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
  if (!step && event.key !== " ") return;
  event.preventDefault();
  if (step) seek(Math.round(now) + step);
  else togglePlaying();
});

let lastMs = performance.now();
(function frame(nowMs = lastMs) {
  if (isPlaying) {
    seek(now + (Number(element("speed").value) * Math.min(nowMs - lastMs, 200)) / 1000);
    isPlaying = now < end;
    isStale = true;
  }
  if (isStale) draw();
  [isStale, lastMs] = [false, nowMs];
  requestAnimationFrame(frame);
})();
