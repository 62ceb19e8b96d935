// Paints the front page's figures on a canvas, several times as fast as Plotly draws them. See chart.py.
//
// It knows only what those figures use. The plot area, the camera and the axes' style are those of Plotly's last
// drawing, and ranges, ticks and distances follow Plotly's rules, so that nothing moves when Plotly takes over.

const ARRAYS = { i1: Int8Array, u1: Uint8Array, i2: Int16Array, u2: Uint16Array, i4: Int32Array, u4: Uint32Array, f4: Float32Array, f8: Float64Array };
// The corners of one quarter of a marker, in radii. They are slimmer in three dimensions.
const FLAT_SYMBOLS = { diamond: [[1.3, 0]], cross: [[1.2, -0.4], [1.2, 0.4], [0.4, 0.4]] };
const SPACE_SYMBOLS = { diamond: [[1, 0]], cross: [[0.8, -0.1], [0.8, 0.1], [0.1, 0.1]] };

// From version 6, Plotly sends arrays in base 64. Before that, a gap is null.
function decoded(array = []) {
  if (Array.isArray(array)) return array.flat().map((value) => value ?? NaN);
  const text = atob(array.bdata);
  const bytes = new Uint8Array(text.length);
  for (let at = 0; at < text.length; at++) bytes[at] = text.charCodeAt(at);
  return new ARRAYS[array.dtype](bytes.buffer);
}

const numbers = (array) => Array.from(decoded(array));
const extent = (values) => values.reduce(([low, high], value) => [value < low ? value : low, value > high ? value : high], [Infinity, -Infinity]);
const clip = (value, low, high) => Math.min(Math.max(value, low), high);
const scale = ([low, high], from, to) => (value) => from + ((to - from) * (value - low)) / (high - low);
// The colours of a scale that `steps` in style.py has made.
const shades = (colorscale) => colorscale.filter((_, at) => at % 2).map(([, colour]) => colour);

function colours({ color, colorscale }, count) {
  const palette = colorscale && shades(colorscale);
  return palette ? numbers(color).map((code) => palette[code]) : Array(count).fill(color);
}

// At most about `count` multiples of 1, 2 or 5 times a power of ten.
function roundValues(range, count) {
  const [low, high] = extent(range);
  const power = 10 ** Math.floor(Math.log10((high - low) / count));
  const step = power * [2, 5, 10].find((factor) => factor * power > (high - low) / count);
  const first = Math.ceil(low / step - 1e-6);
  return Array.from({ length: Math.floor(high / step + 1e-6) - first + 1 }, (_, at) => Number(((first + at) * step).toPrecision(12)));
}

function stroke(pen, points, colour, width = 1, dash = []) {
  Object.assign(pen, { strokeStyle: colour, lineWidth: width }).setLineDash(dash);
  pen.beginPath();
  points.forEach(([x, y], at) => (at && !isNaN(points[at - 1][0]) ? pen.lineTo(x, y) : pen.moveTo(x, y)));
  pen.stroke();
}

function mark(pen, x, y, radius, colour, corners) {
  pen.fillStyle = colour;
  pen.beginPath();
  if (!corners) pen.arc(x, y, radius, 0, 2 * Math.PI);
  else for (const [cos, sin] of [[1, 0], [0, 1], [-1, 0], [0, -1]]) for (const [u, v] of corners) pen.lineTo(x + radius * (u * cos - v * sin), y + radius * (u * sin + v * cos));
  pen.fill();
}

// Text, which may have subscripts and escaped characters. It is painted with a `share` of its width before the place,
// and its baseline `drop` font sizes below it.
function label(pen, text, { size, family, color }) {
  const nodes = /[<&]/.test(text) ? [...new DOMParser().parseFromString(text, "text/html").body.childNodes] : [{ textContent: text }];
  const parts = nodes.map(({ nodeName, textContent }) => {
    const font = (pen.font = `${nodeName === "SUB" ? 0.7 * size : size}px ${family}`);
    return { text: textContent, font, drop: nodeName === "SUB" ? 0.21 * size : 0, width: pen.measureText(textContent).width };
  });
  const width = parts.reduce((sum, part) => sum + part.width, 0);
  function paint(x, y, share = 0, angle = 0, drop = 0.35) {
    pen.save();
    pen.translate(x, y);
    pen.rotate(angle);
    let left = -share * width;
    for (const part of parts) {
      Object.assign(pen, { font: part.font, fillStyle: color }).fillText(part.text, left, drop * size + part.drop);
      left += part.width;
    }
    pen.restore();
  }
  return { width, paint };
}

function paintSpace(pen, { data, layout }, { scene, width, height }) {
  const { cameraParams, axes: cube } = scene._scene.glplot;
  const m = new DOMMatrix([...cameraParams.projection]).multiply(new DOMMatrix([...cameraParams.view])).toFloat64Array();
  // From the cube of side 1 around the origin, to the screen and the distance from it.
  function project([x, y, z]) {
    const row = (at) => m[at] * x + m[4 + at] * y + m[8 + at] * z + m[12 + at];
    return [(width * (1 + row(0) / row(3))) / 2, (height * (1 - row(1) / row(3))) / 2, row(3)];
  }
  const traces = data.map((trace) => [..."xyz"].map((name) => numbers(trace[name])));
  const walls = Array.from(cube.lastCubeProps.axis, (side) => (side > 0 ? 0.5 : -0.5));
  const scales = [..."xyz"].map((name, at) => {
    const [low, high] = extent(traces.flatMap((trace) => trace[at]));
    const range = [-1, 1].map((side) => (low + high) / 2 + side * ((17 / 32) * (high - low) || 1));
    const [place, others] = [scale(range, -0.5, 0.5), [(at + 1) % 3, (at + 2) % 3]];
    // A point by its coordinate on this axis and on the two others.
    const along = (...point) => project([0, 1, 2].map((each) => point[(each - at + 3) % 3]));
    const ends = (edge) => [-0.5, 0.5].map((end) => along(end, ...edge));
    const edge = others.map((other) => ((cube.lastCubeProps.cubeEdges[at] >> other) & 1) - 0.5);
    const [[x0, y0], [x1, y1]] = ends(edge);
    const [next, last] = others.map((other) => walls[other]);
    const { gridcolor, title } = scene[`${name}axis`];
    for (const value of roundValues(range, clip(Math.hypot(x1 - x0, y1 - y0) / 40, 4, 9))) {
      stroke(pen, [[next, -last], [next, last], [-next, last]].map((corner) => along(place(value), ...corner)), gridcolor, 0.6);
    }
    const reach = 1 + (2 * cube.labelPad[at] * project([0, 0, 0])[2]) / height;
    const beside = edge.map((side, number) => (side === walls[others[number]] ? side : side * reach));
    const [[x, y], [from, to]] = [along(0, ...beside), ends(beside)];
    label(pen, layout.scene[`${name}axis`].title.text, title.font).paint(x, y, 0.5, Math.atan((to[1] - from[1]) / (to[0] - from[0])), 0.3);
    return place;
  });
  const points = data.flatMap(({ marker }, number) => {
    const place = (at) => project(scales.map((place, axis) => place(traces[number][axis][at])));
    return colours(marker, traces[number][0].length).map((colour, at) => ({ marker, colour, place: place(at) }));
  });
  for (const { marker, colour, place } of points.sort((one, other) => other.place[2] - one.place[2])) {
    pen.globalAlpha = marker.opacity ?? 1;
    mark(pen, place[0], place[1], 1.5 * marker.size, colour, SPACE_SYMBOLS[marker.symbol]);
  }
  return true;
}

// Each bar's left, right, bottom and top.
function addBars(traces, { barmode, bargap }) {
  const stack = [];
  for (const trace of traces.filter(({ type }) => type === "bar")) {
    const [base, half] = [numbers(trace.base), (trace.width ?? (trace.x[1] - trace.x[0]) * (1 - bargap)) / 2];
    trace.bars = trace.x.map((x, at) => {
      const bottom = barmode === "stack" ? (stack[at] ?? 0) : base[at];
      return [x - half, x + half, bottom, (stack[at] = bottom + trace.y[at])];
    });
  }
}

// The range that holds the traces, with room for their markers.
function fittingRange(traces, name, { _length: length, rangemode }) {
  const values = ({ bars, x, ...trace }) =>
    !bars ? (trace[name] ?? x) : name === "y" ? bars.flatMap((bar) => bar.slice(2)) : [1.5 * x[0] - x[1] / 2, 1.5 * x.at(-1) - x.at(-2) / 2];
  const [low, high] = extent(traces.filter((trace) => name === "x" || !trace.yaxis).flatMap(values));
  const dots = traces.find(({ mode }) => mode === "markers");
  const above = (dots || name === "y" ? 0.05 * length : 0) + (dots ? Math.max(dots.marker.size / 1.6, 3) : 0);
  const [start, below] = rangemode === "tozero" || (!dots && name === "y") ? [0, 0] : [low, above];
  const unit = (high - start || 1) / (length - above - below);
  return [start - below * unit, start + (length - below) * unit];
}

function paintCells(pen, { z, colorscale, x0, dx, y0, dy }, across, up) {
  const [codes, palette] = [decoded(z), shades(colorscale)];
  const nRows = z.length ?? parseInt(z.shape);
  const cells = new OffscreenCanvas(Math.max(codes.length / nRows, palette.length), nRows).getContext("2d", { willReadFrequently: true });
  palette.forEach((colour, at) => Object.assign(cells, { fillStyle: colour }).fillRect(at, 0, 1, 1));
  const pixels = new Uint32Array(cells.getImageData(0, 0, palette.length, 1).data.buffer);
  const image = new ImageData(new Uint8ClampedArray(new Uint32Array(codes).map((code) => pixels[code]).buffer), codes.length / nRows);
  cells.putImageData(image, 0, 0);
  const [left, right] = [-0.5, image.width - 0.5].map((at) => Math.round(across(x0 + at * dx)));
  const [top, bottom] = [-0.5, nRows - 0.5].map((at) => Math.round(up(y0 + at * dy)));
  pen.imageSmoothingEnabled = false;
  pen.drawImage(cells.canvas, 0, 0, image.width, nRows, left, top, right - left, bottom - top);
}

// One row above the plot, if it fits.
function paintLegend(pen, traces, { legend, xaxis, yaxis }) {
  let left = xaxis._offset;
  const middle = yaxis._offset - 16;
  for (const { name, type, marker, line } of traces.filter(({ showlegend }) => showlegend !== false)) {
    if (type === "bar") Object.assign(pen, { fillStyle: marker.color }).fillRect(left + 14, middle - 6, 12, 12);
    else if (line) stroke(pen, [[left + 5, middle], [left + 35, middle]], line.color, 5);
    else mark(pen, left + 20, middle, 6, marker.color);
    const text = label(pen, name, legend.font);
    text.paint(left + 40, middle);
    left += text.width + 45;
  }
  return left < xaxis._offset + xaxis._length && legend._height < 40;
}

// Its grid, ticks and title, if they fit and the numbers need no exponent.
function paintAxis(pen, { tickvals, ticktext, title }, axis, range, place, { left, right, top, bottom }) {
  const [isY, { size }] = [axis._id === "y", axis.tickfont];
  const largest = Math.max(...range.map(Math.abs));
  const spell = (value) => (largest >= 1e4 && value ? `${value / 1000}k` : `${value}`).replace("-", "−");
  const values = tickvals ?? roundValues(range, clip(axis._length / (isY ? 40 : 80), 4, 9) + 1);
  const gap = axis.ticks ? axis.ticklen + 3.4 : 1;
  let widest = 0;
  values.forEach((value, number) => {
    const at = Math.floor(place(value)) + 0.5;
    if (isY && at < top) return;
    const line = (from, to, colour) => stroke(pen, [from, to].map((end) => (isY ? [end, at] : [at, end])), colour);
    if (axis.showgrid) line(...(isY ? [left, right] : [top, bottom]), axis.gridcolor);
    if (axis.ticks) line(...(isY ? [left - 1 - axis.ticklen, left - 1] : [bottom + 1, bottom + 1 + axis.ticklen]), axis.tickcolor);
    const text = label(pen, ticktext?.[number] ?? spell(value), axis.tickfont);
    isY ? text.paint(left - gap, place(value), 1) : text.paint(place(value), bottom + gap + 0.65 * size, 0.5);
    widest = Math.max(widest, text.width);
  });
  const text = label(pen, title.text, axis.title.font);
  const titleAt = isY ? left - gap - widest - axis.title.standoff - 0.7 * size : pen.canvas.parentElement.querySelector(".xtitle").getAttribute("y");
  isY ? text.paint(titleAt, (top + bottom) / 2, 0.5, -Math.PI / 2) : text.paint((left + right) / 2, Number(titleAt), 0.5, 0, 0);
  return largest >= 1e-3 && largest < 1e6 && (isY ? titleAt > size / 3 : widest * values.length < axis._length);
}

function paintPlane(pen, { data, layout }, full) {
  const traces = data.map((trace) => ({ ...trace, x: numbers(trace.x), y: numbers(trace.y) }));
  addBars(traces, layout);
  const { xaxis, yaxis } = full;
  const [left, top] = [xaxis._offset, yaxis._offset];
  const [right, bottom] = [left + xaxis._length, top + yaxis._length];
  let ranges = [..."xy"].map((name) => layout[`${name}axis`].range ?? fittingRange(traces, name, full[`${name}axis`]));
  if (layout.yaxis.scaleanchor) {
    const unit = Math.max(...ranges.map(([low, high], at) => Math.abs(high - low) / [xaxis, yaxis][at]._length));
    ranges = ranges.map(([low, high], at) => [-1, 1].map((side) => (low + high + side * Math.sign(high - low) * unit * [xaxis, yaxis][at]._length) / 2));
  }
  const [across, up] = [scale(ranges[0], left, right), scale(ranges[1], bottom, top)];

  if (![xaxis, yaxis].every((axis, isY) => paintAxis(pen, layout[axis._name], axis, ranges[isY], isY ? up : across, { left, right, top, bottom }))) return false;
  if (xaxis.showline) stroke(pen, [[0, 0], [1, 0], [1, 1], [0, 1], [0, 0]].map(([x, y]) => [x ? right + 0.5 : left - 0.5, y ? bottom + 0.5 : top - 0.5]), xaxis.linecolor);

  for (const trace of traces) {
    const { x, y, marker, line } = trace;
    // A second y axis runs from 0 to 1.
    const places = x.map((each, at) => [across(each), (trace.yaxis ? scale([0, 1], bottom, top) : up)(y[at])]);
    pen.globalAlpha = trace.opacity ?? marker?.opacity ?? 1;
    if (trace.z) paintCells(pen, trace, across, up);
    else if (line) stroke(pen, places, line.color, line.width);
    else if (!trace.bars) colours(marker, x.length).forEach((colour, at) => mark(pen, ...places[at], marker.size / 2, colour, FLAT_SYMBOLS[marker.symbol]));
    for (const bar of trace.bars ?? []) {
      const [x0, x1, y0, y1] = bar.map((value, at) => Math.round(at < 2 ? across(value) : up(value)));
      Object.assign(pen, { fillStyle: marker.color }).fillRect(x0, y0, x1 - x0, y1 - y0 || -(bar[3] > bar[2]));
    }
  }
  pen.globalAlpha = 1;
  for (const { x0, line } of layout.shapes ?? []) stroke(pen, [[across(x0), bottom], [across(x0), top]], line.color, line.width, [3, 3]);
  for (const { x, y, text, font } of layout.annotations ?? []) label(pen, text, { ...full.font, ...font }).paint(across(x) + 2, up(y));
  return !full.showlegend || paintLegend(pen, traces, full);
}

// Paints the figure in place of Plotly's drawing of an earlier one, if it fits that drawing's frame.
function sketch(plot, figure) {
  const [full, { layout }] = [plot._fullLayout, figure];
  const frame = ({ scene, margin }) => JSON.stringify([Boolean(scene), margin]);
  if (frame(layout) !== frame(plot.layout)) return false;
  const canvas = plot.querySelector(".tsc-sketch") ?? plot.appendChild(document.createElement("canvas"));
  Object.assign(canvas, { className: "tsc-sketch", width: full.width * devicePixelRatio, height: full.height * devicePixelRatio });
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  try {
    return (layout.scene ? paintSpace : paintPlane)(pen, figure, full);
  } catch (error) {
    // A later Plotly may keep its camera or its axes elsewhere.
    console.error(error);
    return false;
  }
}
