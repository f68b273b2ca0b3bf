// The chromatogram viewer: loads the traces, and turns mouse, touch and keys into zoom, selection and moved handles.
// It reports through bubbling events: chromatogram:ready, :select {index}, :cut {key, time_s}, :range {start_s, end_s}.
import { Plot, formatNumber } from "./plot.js";

const GRIP_PIXELS = 7;
const NARROWEST_VIEW_S = 0.2;
const RELOAD_MS = 15_000;

export const showMinutes = (seconds) =>
  formatNumber(seconds / 60, { minimumFractionDigits: 3, maximumFractionDigits: 3, useGrouping: false });
export const readMinutes = (text) => (text.trim() ? Number(text.replace(",", ".").replace(/\s/g, "")) * 60 : NaN);

async function loadTrace(url) {
  if (!url) return null;
  const response = await fetch(url);
  if (!response.ok || response.redirected) throw new Error(response.statusText);
  const numbers = new Float64Array(await response.arrayBuffer());
  return { times: numbers.subarray(0, numbers.length / 2), values: numbers.subarray(numbers.length / 2) };
}

class Viewer {
  constructor(root) {
    this.root = root;
    this.data = JSON.parse(root.dataset.chromatogram);
    this.canvas = root.querySelector("canvas");
    this.dragsRange = false;
    this.scene = {
      ...this.data.labels,
      peaks: this.data.peaks.map((peak, index) => ({ ...peak, index })),
      handles: this.data.cuts.map((cut) => ({ ...cut, movable: this.data.editable_cuts && !cut.fixed })),
      spans: this.data.spans,
      selected: null,
      gain: 1,
    };
    this.plot = new Plot(this.canvas, this.scene);
  }

  async start() {
    const { scene, data } = this;
    try {
      [scene.trace, scene.overlay] = await Promise.all([loadTrace(data.trace_url), loadTrace(data.overlay_url)]);
    } catch {
      this.root.querySelector("[data-failure]").hidden = false;
      return;
    }
    const latest = scene.peaks.reduce((time, peak) => Math.max(time, peak.retention_s ?? 0), 1);
    this.extent = scene.trace ? [scene.trace.times[0], scene.trace.times.at(-1)] : [0, latest * 1.05];
    this.show(...this.extent);
    this.keepView();
    // A form that was refused comes back with its times, and the lines must stand where it says.
    for (const input of document.querySelectorAll("input[data-cut]")) this.follow(input);
    this.listen();
    this.root.dataset.ready = "";
    this.emit("ready");
  }

  /** Saving, a finished job and another overlay reload the page: the analyst stays on the stretch that they work on. */
  keepView() {
    const key = `view ${this.data.trace_url.split("?")[0]} ${this.canvas.ariaLabel}`;
    const last = JSON.parse(sessionStorage.getItem(key));
    sessionStorage.removeItem(key);
    if (last && Date.now() - last.leftAt < RELOAD_MS) {
      this.scene.gain = last.gain;
      this.show(...last.view);
    }
    window.addEventListener("pagehide", () => {
      sessionStorage.setItem(key, JSON.stringify({ view: this.scene.view, gain: this.scene.gain, leftAt: Date.now() }));
    });
  }

  follow(input) {
    const handle = this.scene.handles.find(({ key }) => String(key) === input.dataset.cut);
    if (!handle || this.drag || !Number.isFinite(readMinutes(input.value))) return;
    handle.time_s = readMinutes(input.value);
    this.redraw();
  }

  emit(name, detail) {
    this.root.dispatchEvent(new CustomEvent(`chromatogram:${name}`, { detail, bubbles: true }));
  }

  redraw() {
    this.frame ??= requestAnimationFrame(() => {
      this.frame = null;
      this.plot.draw();
    });
  }

  show(start, end) {
    const [first, last] = this.extent;
    const width = Math.min(Math.max(end - start, NARROWEST_VIEW_S), last - first);
    const left = Math.min(Math.max((start + end - width) / 2, first), last - width);
    this.scene.view = [left, left + width];
    this.redraw();
  }

  zoom(factor, around) {
    const [start, end] = this.scene.view;
    around ??= (start + end) / 2;
    this.show(around - (around - start) / factor, around + (end - around) / factor);
  }

  pan(share) {
    const [start, end] = this.scene.view;
    this.show(start + share * (end - start), end + share * (end - start));
  }

  magnify(factor) {
    this.scene.gain = Math.min(Math.max(this.scene.gain * factor, 1), 1e7);
    this.redraw();
  }

  reset() {
    this.scene.gain = 1;
    this.show(...this.extent);
  }

  select(index, { reveal = false } = {}) {
    const peak = this.scene.peaks[index];
    this.scene.selected = peak ? index : null;
    if (reveal && peak?.retention_s != null) {
      const [start, end] = [peak.start_s ?? peak.retention_s - 5, peak.end_s ?? peak.retention_s + 5];
      this.scene.gain = 1;
      this.show(start - (end - start), end + (end - start));
    }
    this.redraw();
  }

  setHandles(handles) {
    this.scene.handles = handles;
    this.redraw();
  }

  listen() {
    const { canvas, root } = this;
    const commands = {
      "+": () => this.zoom(2), "=": () => this.zoom(2), "-": () => this.zoom(0.5), Home: () => this.reset(),
      ArrowLeft: () => this.pan(-0.2), ArrowRight: () => this.pan(0.2),
      ArrowUp: () => this.magnify(2), ArrowDown: () => this.magnify(0.5),
    };
    new ResizeObserver(() => this.redraw()).observe(canvas);
    for (const button of root.querySelectorAll("[data-command]")) {
      button.addEventListener("click", commands[button.dataset.command]);
    }
    canvas.addEventListener("keydown", (event) => {
      if (!(event.key in commands) || event.ctrlKey || event.altKey || event.metaKey) return;
      event.preventDefault();
      commands[event.key]();
    });
    canvas.addEventListener("wheel", (event) => {
      if (document.activeElement !== canvas && !event.ctrlKey) return; // the page scrolls past a plot not in use
      event.preventDefault();
      const factor = 1.25 ** -Math.sign(event.deltaY || event.deltaX);
      if (event.shiftKey) this.magnify(factor);
      else this.zoom(factor, this.plot.time(event.offsetX));
    }, { passive: false });
    canvas.addEventListener("dblclick", () => this.reset());
    canvas.addEventListener("pointerdown", (event) => this.press(event));
    canvas.addEventListener("pointermove", (event) => this.move(event));
    canvas.addEventListener("pointerup", (event) => this.release(event));
    canvas.addEventListener("pointercancel", () => this.endDrag());
    document.addEventListener("input", ({ target }) => this.follow(target));
  }

  handleAt(x) {
    const distance = (handle) => Math.abs(this.plot.x(handle.time_s) - x);
    const near = this.scene.handles.filter((handle) => handle.movable && distance(handle) <= GRIP_PIXELS);
    return near.sort((a, b) => distance(a) - distance(b))[0];
  }

  peakAt(x) {
    const time = this.plot.time(x);
    const distance = (peak) => Math.abs(this.plot.x(peak.retention_s) - x);
    const under = (peak) => distance(peak) <= GRIP_PIXELS || (peak.start_s <= time && time <= peak.end_s);
    return this.scene.peaks.filter((peak) => peak.retention_s !== null && under(peak)).sort((a, b) => distance(a) - distance(b))[0];
  }

  timeAt(x) {
    return Math.min(Math.max(this.plot.time(x), this.extent[0]), this.extent[1]);
  }

  press(event) {
    if (event.button !== 0) return;
    this.canvas.setPointerCapture(event.pointerId);
    this.drag = { x: event.offsetX, handle: this.handleAt(event.offsetX), pans: event.shiftKey, view: this.scene.view };
  }

  move({ offsetX: x }) {
    const { drag, scene } = this;
    this.root.querySelector("[data-position]").textContent = `${showMinutes(this.timeAt(x))} ${this.data.labels.minutes}`;
    if (!drag) {
      this.canvas.classList.toggle("on-handle", Boolean(this.handleAt(x)));
      return;
    }
    drag.moved ||= Math.abs(x - drag.x) > 3;
    if (!drag.moved) return;
    if (drag.handle) drag.handle.time_s = this.timeAt(x);
    else if (drag.pans) this.show(...drag.view.map((time) => time - (this.plot.time(x) - this.plot.time(drag.x))));
    else scene.band = { start_s: this.timeAt(Math.min(x, drag.x)), end_s: this.timeAt(Math.max(x, drag.x)) };
    this.redraw();
  }

  release({ offsetX: x }) {
    const { drag, scene: { band } } = this;
    if (!drag) return;
    if (!drag.moved) {
      const peak = this.peakAt(x);
      if (peak) this.select(peak.index);
      if (peak) this.emit("select", { index: peak.index });
    } else if (drag.handle) {
      const { key, time_s: time } = drag.handle;
      for (const input of document.querySelectorAll(`input[data-cut="${CSS.escape(key)}"]`)) {
        input.value = showMinutes(time);
        for (const name of ["input", "change"]) input.dispatchEvent(new Event(name, { bubbles: true }));
      }
      this.emit("cut", { key, time_s: time });
    } else if (band && this.dragsRange) this.emit("range", band);
    else if (band) this.show(band.start_s, band.end_s);
    this.endDrag();
  }

  endDrag() {
    this.drag = this.scene.band = null;
    this.redraw();
  }
}

function startViewers() {
  for (const root of document.querySelectorAll("[data-chromatogram]")) {
    if (!root.viewer) (root.viewer = new Viewer(root)).start();
  }
}

startViewers();
document.addEventListener("htmx:afterSettle", startViewers);
