// Draws a chromatogram on a canvas. A general plotting library redraws every point as a shape; reducing the trace to
// its lowest and highest value in each pixel column keeps the drawing the same size whatever the trace's length.

const MARGIN = { left: 68, right: 12, top: 30, bottom: 34 };
const COLOURS = {
  trace: "#17324d", overlay: "#b4560f", baseline: "#b02a37", grid: "#e9edf1", text: "#495057", handle: "#146c43",
  peak: ["rgba(13,110,253,.14)", "rgba(13,110,253,.26)"], manual: "rgba(255,170,0,.45)", selected: "rgba(25,135,84,.4)",
  span: "rgba(25,135,84,.1)",
};

const SMALLEST_LABELLED_PIXELS = 10;
const NARROWEST_BOUNDED_PIXELS = 10;
const DWARFING_RATIO = 10;
const formats = {};

/** Making a formatter costs more than drawing the trace, so each is kept. */
export function formatNumber(value, options) {
  return (formats[JSON.stringify(options)] ??= new Intl.NumberFormat(document.documentElement.lang || "en", options)).format(value);
}

/** The index of the first time that is not before `time`. */
export function indexAt(times, time) {
  let [low, high] = [0, times.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (times[middle] < time) low = middle + 1;
    else high = middle;
  }
  return low;
}

function valueAt({ times, values }, time) {
  const after = Math.min(Math.max(indexAt(times, time), 1), times.length - 1);
  const share = (time - times[after - 1]) / (times[after] - times[after - 1] || 1);
  return values[after - 1] + share * (values[after] - values[after - 1]);
}

function ticks(low, high, count) {
  const rough = (high - low) / Math.max(count, 1);
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough);
  const digits = Math.min(Math.max(0, -Math.floor(Math.log10(step) + 1e-9)), 20);
  const found = [];
  for (let n = Math.ceil(low / step); n * step <= high && found.length < 50; n += 1) {
    const value = n * step || 0;
    const options = Math.abs(value) >= 1e7 || digits > 6
      ? { notation: "scientific", maximumSignificantDigits: 4 }
      : { minimumFractionDigits: digits, maximumFractionDigits: digits };
    found.push([value, formatNumber(value, options)]);
  }
  return found;
}

export class Plot {
  /** `scene` is read at every frame: trace, overlay, peaks, selected, handles, spans, band, view, gain and labels. */
  constructor(canvas, scene) {
    Object.assign(this, { canvas, scene, context: canvas.getContext("2d") });
  }

  x(time) {
    const [start, end] = this.scene.view;
    return MARGIN.left + ((time - start) / (end - start)) * (this.right - MARGIN.left);
  }

  time(x) {
    const [start, end] = this.scene.view;
    return start + ((x - MARGIN.left) / (this.right - MARGIN.left)) * (end - start);
  }

  y(value) {
    const y = this.bottom - ((value - this.low) / (this.high - this.low)) * (this.bottom - MARGIN.top);
    return Math.min(Math.max(y, -1e5), 1e5);
  }

  draw() {
    const { canvas, context, scene } = this;
    const [width, height, ratio] = [canvas.clientWidth, canvas.clientHeight, window.devicePixelRatio || 1];
    if (!width) return;
    [canvas.width, canvas.height] = [Math.round(width * ratio), Math.round(height * ratio)];
    [this.right, this.bottom] = [width - MARGIN.right, height - MARGIN.bottom];
    context.scale(ratio, ratio);
    context.font = `12px ${getComputedStyle(canvas).fontFamily}`;
    const peaks = scene.peaks.filter((peak) => peak.retention_s !== null && this.shows(peak));
    this.fitHeight(peaks);
    this.drawAxes();
    context.beginPath();
    context.rect(MARGIN.left, 0, this.right - MARGIN.left, this.bottom);
    context.clip();
    for (const span of [...scene.spans, ...(scene.band ? [scene.band] : [])]) this.drawSpan(span);
    peaks.forEach((peak) => this.drawPeak(peak));
    if (scene.overlay) this.drawTrace(scene.overlay, COLOURS.overlay);
    if (scene.trace) this.drawTrace(scene.trace, COLOURS.trace);
    this.drawHandles();
    this.drawNames(peaks);
  }

  shows(peak) {
    const [start, end] = this.scene.view;
    return (peak.end_s ?? peak.retention_s) >= start && (peak.start_s ?? peak.retention_s) <= end;
  }

  apex(peak) {
    return this.scene.trace ? valueAt(this.scene.trace, peak.retention_s) : peak.area;
  }

  fitHeight(peaks) {
    const { trace, overlay, view, gain } = this.scene;
    let [low, high] = trace ? [Infinity, -Infinity] : [0, 0];
    const include = (value) => {
      if (value < low) low = value;
      if (value > high) high = value;
    };
    for (const { times, values } of [trace, overlay].filter(Boolean)) {
      const last = Math.min(indexAt(times, view[1]), times.length - 1);
      for (let i = Math.max(indexAt(times, view[0]) - 1, 0); i <= last; i += 1) include(values[i]);
    }
    if (!trace) peaks.forEach((peak) => include(peak.area));
    // The solvent would flatten the peaks that are counted, so it runs off the top while any of them is in view.
    const counted = peaks.filter((peak) => this.scene.spans.some((span) => span.start_s <= peak.retention_s && peak.retention_s <= span.end_s));
    const tallest = counted.reduce((top, peak) => Math.max(top, this.apex(peak)), low);
    if (tallest > low && high - low > DWARFING_RATIO * (tallest - low)) high = low + 1.3 * (tallest - low);
    const range = (high - low || Math.abs(high) || 1) / gain;
    // Magnifying keeps the baseline in sight, also when a negative peak is the lowest thing in view.
    const floor = peaks.find((peak) => peak.area < 0)?.baseline_start ?? low;
    low = floor - (floor - low) / gain;
    [this.low, this.high] = [low - 0.04 * range, low + 1.04 * range];
  }

  line(points, colour, width = 1, dash = []) {
    const { context } = this;
    Object.assign(context, { strokeStyle: colour, lineWidth: width });
    context.setLineDash(dash);
    context.beginPath();
    for (const [x, y] of points) context.lineTo(x, y);
    context.stroke();
  }

  text(text, x, y, align, colour = COLOURS.text) {
    Object.assign(this.context, { fillStyle: colour, textAlign: align });
    this.context.fillText(text, x, y);
  }

  drawAxes() {
    const { view, timeLabel, signalLabel } = this.scene;
    for (const [minutes, label] of ticks(view[0] / 60, view[1] / 60, (this.right - MARGIN.left) / 80)) {
      const x = Math.round(this.x(minutes * 60)) + 0.5;
      this.line([[x, MARGIN.top], [x, this.bottom + 3]], COLOURS.grid);
      this.text(label, x, this.bottom + 15, "center");
    }
    for (const [value, label] of ticks(this.low, this.high, (this.bottom - MARGIN.top) / 45)) {
      const y = Math.round(this.y(value)) + 0.5;
      this.line([[MARGIN.left - 3, y], [this.right, y]], COLOURS.grid);
      this.text(label, MARGIN.left - 6, y + 4, "right");
    }
    this.line([[MARGIN.left, MARGIN.top], [MARGIN.left, this.bottom], [this.right, this.bottom]], "#adb5bd");
    this.text(timeLabel, this.right, this.bottom + 30, "right");
    this.text(signalLabel, 4, 14, "left");
  }

  /** The trace between two times, with at most two points in a pixel column. */
  outline({ times, values }, start, end) {
    const points = [];
    const last = Math.min(indexAt(times, end), times.length - 1);
    let i = Math.max(indexAt(times, start) - 1, 0);
    while (i <= last) {
      const x = this.x(times[i]);
      const columnEnd = this.time(Math.floor(x) + 1);
      let [lowest, highest] = [i, i];
      for (i += 1; i <= last && times[i] < columnEnd; i += 1) {
        if (values[i] < values[lowest]) lowest = i;
        else if (values[i] > values[highest]) highest = i;
      }
      points.push([x, this.y(values[Math.min(lowest, highest)])]);
      if (lowest !== highest) points.push([x, this.y(values[Math.max(lowest, highest)])]);
    }
    return points;
  }

  /** One device pixel wide: without a graphics card, any wider line costs several times as much. */
  drawTrace(trace, colour) {
    this.line(this.outline(trace, ...this.scene.view), colour, 1 / Math.max(window.devicePixelRatio, 1));
  }

  drawSpan({ start_s: start, end_s: end, label }) {
    this.context.fillStyle = COLOURS.span;
    this.context.fillRect(this.x(start), MARGIN.top, this.x(end) - this.x(start), this.bottom - MARGIN.top);
    if (label) this.text(label, Math.max(this.x(start), MARGIN.left) + 4, MARGIN.top + 14, "left", COLOURS.handle);
  }

  drawPeak(peak) {
    const { context, scene } = this;
    const selected = peak.index === scene.selected;
    if (peak.start_s == null) { // a vendor's peak has a time but no bounds
      const [x, top] = [this.x(peak.retention_s), this.y(this.apex(peak))];
      const colour = selected ? COLOURS.handle : scene.trace ? "#6ea8fe" : COLOURS.trace;
      this.line([[x, scene.trace ? this.bottom : this.y(0)], [x, top]], colour, selected || !scene.trace ? 2.5 : 1);
      return;
    }
    const [left, right] = [this.x(peak.start_s), this.x(peak.end_s)];
    const base = [[left, this.y(peak.baseline_start)], [right, this.y(peak.baseline_end)]];
    const tops = [peak.start_s, peak.end_s].map((time) => [this.x(time), this.y(valueAt(scene.trace, time))]);
    const inside = this.outline(scene.trace, Math.max(peak.start_s, scene.view[0]), Math.min(peak.end_s, scene.view[1]));
    context.fillStyle = selected ? COLOURS.selected : peak.manual ? COLOURS.manual : COLOURS.peak[peak.index % 2];
    context.beginPath();
    for (const [x, y] of [base[0], tops[0], ...inside.filter(([x]) => x > left && x < right), tops[1], base[1]]) {
      context.lineTo(x, y);
    }
    context.fill();
    this.line(base, COLOURS.baseline);
    if (right - left < NARROWEST_BOUNDED_PIXELS) return;
    base.forEach(([x, y], side) => this.line([[x, y + 4], [x, Math.min(y - 4, tops[side][1])]], COLOURS.baseline));
  }

  drawHandles() {
    let free = -Infinity;
    for (const handle of [...this.scene.handles].sort((a, b) => a.time_s - b.time_s)) {
      const x = this.x(handle.time_s);
      this.line([[x, 16], [x, this.bottom]], COLOURS.handle, 1, [5, 3]);
      if (handle.movable) this.line([[x, this.bottom - 14], [x, this.bottom]], COLOURS.handle, 6);
      const half = this.context.measureText(handle.label ?? "").width / 2;
      if (handle.label && x - half > free) {
        this.text(handle.label, x, 12, "center", COLOURS.handle);
        free = x + half + 4;
      }
    }
  }

  /** Where labels would collide, the selected, then the named, then the larger peak keeps its own. */
  drawNames(peaks) {
    const rank = (peak) => (peak.index === this.scene.selected) * 2 + Boolean(peak.name);
    const pixels = (peak) => Math.abs(this.y(this.apex(peak)) - this.y(peak.baseline_start ?? Math.max(this.low, 0)));
    const noticeable = peaks.filter((peak) => rank(peak) || peak.manual || pixels(peak) >= SMALLEST_LABELLED_PIXELS);
    const boxes = [];
    for (const peak of noticeable.sort((a, b) => rank(b) - rank(a) || Math.abs(b.area) - Math.abs(a.area)).slice(0, 200)) {
      const time = formatNumber(peak.retention_s / 60, { minimumFractionDigits: 2, maximumFractionDigits: 2 });
      const label = (peak.name ? peak.name.slice(0, 24) : time) + (peak.manual ? " ✎" : "");
      const half = this.context.measureText(label).width / 2 + 2;
      const x = this.x(peak.retention_s);
      const y = Math.min(Math.max(this.y(this.apex(peak)) + (peak.area < 0 ? 13 : -5), MARGIN.top - 3), this.bottom - 3);
      if (boxes.some((box) => Math.abs(box.x - x) < box.half + half && Math.abs(box.y - y) < 13)) continue;
      boxes.push({ x, y, half });
      this.text(label, x, y, "center", peak.name ? COLOURS.trace : COLOURS.text);
    }
  }
}
