// Turning, zooming and pointing, for all globes at once. A place on a canvas is [x, y] from its
// middle, rightward and upward, in half-widths.

const HOME = frameAbove(direction(28, 26));
const REST = 150; // milliseconds without motion, after which the globes are drawn finely
const FLIGHT = 700; // milliseconds
const KEYS = {
  ArrowLeft: [-0.1, 0],
  ArrowRight: [0.1, 0],
  ArrowUp: [0, 0.1],
  ArrowDown: [0, -0.1],
};
const ZOOM_KEYS = { "+": 1.5, "=": 1.5, "-": 1 / 1.5 };

const root = document.querySelector(".globes");
const content = JSON.parse(document.getElementById("globes-content").textContent);
const control = (name) => root.querySelector(`[name=${name}]`);

// Also `quantity`, `cells` and `hasCentres` from the controls, and the `side` of a canvas.
const state = { frame: HOME, zoom: 1, marked: null };
const timers = { frame: 0, rest: 0, flight: 0 };

const radiusOnPage = () => (FILL * state.side * state.zoom) / 2;
const isOnGlobe = (place) => Math.hypot(...place) < FILL * state.zoom;
const land = () => cancelAnimationFrame(timers.flight);

function paintAll(density) {
  for (const globe of globes) {
    globe.isStale = globe.isHidden;
    if (!globe.isHidden) globe.paint(density);
  }
}

function redraw() {
  clearTimeout(timers.rest);
  timers.rest = setTimeout(() => paintAll(Math.max(devicePixelRatio, 2)), REST);
  timers.frame ||= requestAnimationFrame(() => {
    timers.frame = 0;
    paintAll(1);
  });
}

function mark(globe, toward, cell) {
  state.marked = toward && { globe, toward, cell };
  if (!timers.frame) globes.filter((one) => !one.isHidden).forEach((one) => one.overlay());
}

// A place beyond the limb stands for the nearest one on it.
function directionAt(place) {
  const [u, v] = place.map((part) => part / (FILL * state.zoom));
  const [right, up, toward] = state.frame;
  return unit(mix(1, mix(u, right, v, up), Math.sqrt(Math.max(1 - u * u - v * v, 0)), toward));
}

// Turn the globes by the least rotation that brings that direction to that place.
function bring(toward, place) {
  const from = directionAt(place);
  const [axis, cosine] = [cross(from, toward), dot(from, toward)];
  const turned = (a) =>
    mix(1, mix(cosine, a, 1, cross(axis, a)), dot(axis, a) / (1 + cosine), axis);
  if (cosine > -0.999)
    state.frame = frameAbove(unit(turned(state.frame[2])), turned(state.frame[1]));
  redraw();
}

// Closer, about a place on the globe; or further, about the middle.
function zoomBy(factor, place = [0, 0]) {
  const fixed = factor > 1 && isOnGlobe(place) ? place : [0, 0];
  const toward = directionAt(fixed);
  state.zoom = clamp(state.zoom * factor, 1, 1e6);
  bring(toward, fixed);
}

// It ends with north up, and about six cells from the middle to an edge.
function flyTo(globe, cell) {
  const toward = pointAt(globe.centres, cell);
  const spokes = sidesOf(globe.mesh, cell).map(([corner]) =>
    Math.hypot(...mix(1, corner, -1, toward)),
  );
  const [from, to] = [state.frame, frameAbove(toward)];
  const [first, last] = [state.zoom, Math.max(0.16 / Math.max(1e-6, ...spokes), 1)];
  const highest = 1 / (Math.hypot(...mix(1, from[2], -1, toward)) || 1e-9); // both ends are then in sight
  const duration = matchMedia("(prefers-reduced-motion)").matches ? 0 : FLIGHT;
  const began = performance.now();
  const step = () => {
    const t = duration ? Math.min((performance.now() - began) / duration, 1) : 1;
    const eased = t * t * (3 - 2 * t);
    const arch = 4 * eased * (1 - eased);
    // The detour keeps opposite axes from cancelling halfway.
    const between = (k) =>
      unit(
        mix(
          1,
          mix(1 - eased, from[k], eased, to[k]),
          (0.01 * arch) / Math.max(highest, 1),
          from[0],
        ),
      );
    const steady = first * (last / first) ** eased;
    state.frame = frameAbove(between(2), between(1));
    state.zoom = Math.max(steady * Math.min(highest / steady, 1) ** arch, 1);
    redraw();
    mark(globe, t < 1 ? null : toward, cell);
    if (t < 1) timers.flight = requestAnimationFrame(step);
  };
  land();
  step();
}

function listen(globe) {
  const { canvas } = globe;
  const held = new Map(); // the place of each pointer that is down
  const hover = (place) => mark(globe, isOnGlobe(place) ? directionAt(place) : null);
  const placeOf = ({ clientX, clientY }) => {
    const { left, top, width } = canvas.getBoundingClientRect();
    return [(2 * (clientX - left)) / width - 1, 1 - (2 * (clientY - top)) / width];
  };
  canvas.onpointerdown = (event) => {
    land();
    canvas.setPointerCapture(event.pointerId);
    held.set(event.pointerId, placeOf(event));
  };
  canvas.onpointermove = (event) => {
    const [place, before] = [placeOf(event), held.get(event.pointerId)];
    if (!before) return hover(place);
    const other = [...held].find(([pointer]) => pointer !== event.pointerId)?.[1];
    const apart = (from) => Math.hypot(...mix(1, from, -1, other)) || 1e-3;
    if (other) zoomBy(apart(place) / apart(before), other);
    else bring(directionAt(before), place);
    held.set(event.pointerId, place);
    mark(globe, null);
  };
  canvas.onpointerup = canvas.onpointercancel = (event) => {
    held.delete(event.pointerId);
    hover(placeOf(event));
  };
  canvas.onpointerleave = (event) => {
    if (event.pointerType !== "touch") mark(globe, null);
  };
  canvas.onwheel = (event) => {
    // Within a longer page the wheel must go on scrolling it. A pinch on a touchpad comes with Ctrl.
    const isOurs = content.takes_wheel && window === top;
    if (!isOurs && !event.ctrlKey && document.activeElement !== canvas) return;
    event.preventDefault();
    land();
    const toDouble = event.deltaMode ? 8 : event.ctrlKey ? 100 : 300; // lines, or pixels
    zoomBy(2 ** clamp(-event.deltaY / toDouble, -4, 4), placeOf(event));
    hover(placeOf(event));
  };
  canvas.onkeydown = (event) => {
    const [way, factor] = [KEYS[event.key], ZOOM_KEYS[event.key]];
    if ((!way && !factor) || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    land();
    if (way) bring(directionAt(way), [0, 0]);
    else zoomBy(factor);
    hover([0, 0]);
  };
  globe.part("button").onclick = () => flyTo(globe, globe.worst);
  new IntersectionObserver((entries) => {
    globe.isHidden = !entries.at(-1).isIntersecting;
    if (globe.isStale) redraw();
  }).observe(canvas);
}

// Rows of equal length, of globes at least 260 pixels wide, and low enough for the window.
function layOut() {
  const gap = 20;
  const width = root.clientWidth + gap;
  const rows = Math.ceil(globes.length / Math.max(Math.floor(width / (260 + gap)), 1));
  const widest = width / Math.ceil(globes.length / rows) - gap;
  const tallest = window === top ? clamp(innerHeight - 265, 300, 760) : 480;
  state.side = Math.floor(clamp(widest, 50, tallest));
  root.style.setProperty("--side", `${state.side}px`);
  if (window.frameElement) frameElement.style.height = `${document.body.offsetHeight + 4}px`;
  redraw();
}

function readControls() {
  const quantity = content.quantities[control("quantity").selectedIndex];
  const isNew = quantity !== state.quantity;
  Object.assign(state, {
    quantity,
    cells: control("cells").value,
    hasCentres: control("centres").checked,
  });
  if (isNew) globes.forEach((globe) => globe.colour());
  redraw();
}

const newPanel = () =>
  root
    .querySelector(".panels")
    .appendChild(root.querySelector("template").content.firstElementChild.cloneNode(true));
const globes = await Promise.all(content.globes.map((given) => Globe.read(given, newPanel())));
globes.forEach(listen);
for (const { name, title } of content.quantities) {
  control("quantity").add(new Option(title, name, false, name === content.chosen));
}
control("cells").disabled = !globes.some((globe) => globe.meshes.native);
if (control("cells").disabled) control("cells").value = "voronoi";
control("in").onclick = () => zoomBy(2);
control("out").onclick = () => zoomBy(0.5);
control("reset").onclick = () => {
  land();
  Object.assign(state, { frame: HOME, zoom: 1, marked: null });
  redraw();
};
root.onchange = readControls;
root.hidden = false;
addEventListener("resize", layOut);
layOut();
readControls();
