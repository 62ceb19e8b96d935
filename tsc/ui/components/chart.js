// Draws a Plotly figure into the element that is already on the page. See chart.py for why.

// The camera of each 3D chart that has left the page, for when it returns.
const cameras = (window.tscCameras ??= new Map());
const RETRY_MS = 3000;
// Plotly takes over from a sketch once the figures have rested this long.
const REST_MS = 400;
// A download is laid out at this size and then enlarged, so that on a slide its usual text is about 17 points high.
const [SLIDE_WIDTH, SLIDE_HEIGHT, ENLARGEMENT] = [800, 450, 3.2];
const SLIDE_MARGIN = { l: 72, r: 24, t: 20, b: 56 };

function loadPlotly(path) {
  window.tscPlotly ??= new Promise((resolve, reject) => {
    const script = document.createElement("script");
    // Streamlit found its own scripts from the address that was opened. The present one may have lost its last slash.
    script.src = new URL(path, performance.getEntriesByType("navigation")[0]?.name ?? location.href);
    // A proxy may answer with a page of its own, which loads and defines nothing.
    script.onload = script.onerror = () => {
      if (window.Plotly) return resolve(window.Plotly);
      script.remove();
      setTimeout(() => delete window.tscPlotly, RETRY_MS);
      reject(new Error(`This chart cannot be drawn, because its script did not load from ${script.src}`));
    };
    document.head.append(script);
  });
  return window.tscPlotly;
}

// Plotly, or else nothing and a message in the chart's place.
async function plotlyFor(plot) {
  const shown = () => plot.querySelector(".tsc-failure");
  try {
    const Plotly = await loadPlotly(plot.wanted.data.library);
    shown()?.remove();
    return Plotly;
  } catch ({ message }) {
    if (shown()) return;
    const note = Object.assign(document.createElement("p"), { className: "tsc-failure", textContent: message });
    note.setAttribute("role", "alert");
    note.style.cssText = "padding: 1rem; border-radius: 0.5rem; background: #ff2b2b1a; overflow-wrap: anywhere";
    note.append(". Check the connection, or tell the server's owner.");
    plot.append(note);
  }
}

function hasWebGL() {
  if (window.tscWebGL === undefined) {
    const context = document.createElement("canvas").getContext("webgl");
    context?.getExtension("WEBGL_lose_context")?.loseContext();
    window.tscWebGL = Boolean(context);
  }
  return window.tscWebGL;
}

// Without WebGL, a 3D figure is shown from above.
function flatten(figure) {
  const { scene, ...layout } = figure.layout;
  if (!scene) return figure;
  const data = figure.data
    .filter((trace) => trace.type === "scatter3d")
    .map(({ z, ...trace }) => ({ ...trace, type: "scatter" }));
  const note = { text: "2D view: this browser has no WebGL", showarrow: false, x: 1, y: 1, xref: "paper", yref: "paper" };
  const [xaxis, yaxis] = [scene.xaxis, scene.yaxis].map((axis) => ({ title: axis?.title }));
  return { data, layout: { ...layout, xaxis, yaxis, annotations: [note] } };
}

function themed(layout, element) {
  const style = getComputedStyle(element);
  const [text, paper] = ["--st-text-color", "--st-background-color"].map((name) => style.getPropertyValue(name));
  const font = { ...layout.template?.layout?.font, color: text, family: style.fontFamily };
  const modebar = { bgcolor: paper, color: "gray", activecolor: text };
  const hoverlabel = { bgcolor: paper, font: { color: text } };
  // WebGL draws a translucent grey as nearly white, so the 3D grid gets a solid one to suit the theme.
  const grid = Number(style.color.match(/\d+/)[0]) > 128 ? "#4a4a4a" : "#d6d6d6";
  const axis = { gridcolor: grid, zerolinecolor: grid, linecolor: grid, showspikes: false, title: { font: { size: 13 } } };
  const scene = { xaxis: axis, yaxis: axis, zaxis: axis };
  const annotations = layout.annotations?.map((each) => (each.name === "tag" ? { ...each, bgcolor: paper } : each));
  return { ...layout, annotations, template: { layout: { ...layout.template?.layout, font, modebar, hoverlabel, scene } } };
}

// The picture of the point under the pointer, cut from one sheet of all, in the corner furthest from it.
function showPictures(plot, { url, points, columns, width, height }) {
  const sheet = Object.assign(new Image(), { src: url });
  const canvas = plot.querySelector(".tsc-picture") ?? plot.appendChild(document.createElement("canvas"));
  Object.assign(canvas, { className: "tsc-picture", width, height, hidden: true });
  plot.on("plotly_hover", ({ points: [point] }) => {
    const place = points.indexOf(point.customdata);
    if (place < 0 || !sheet.complete) return;
    const [left, top] = [(place % columns) * (width + 1), Math.floor(place / columns) * (height + 1)];
    canvas.getContext("2d").drawImage(sheet, left, top, width, height, 0, 0, width, height);
    canvas.classList.toggle("right", point.xaxis.l2p(point.x) < point.xaxis._length / 2);
    canvas.hidden = false;
  });
  plot.on("plotly_unhover", () => (canvas.hidden = true));
}

// The figure as it is now turned and zoomed, on the theme's background.
function download(plot, format) {
  const layout = structuredClone(plot.layout);
  // A file cannot use the page's font, and any other would overrun the room that was measured for it.
  layout.font = { ...layout.font, family: "Arial, Helvetica, sans-serif" };
  layout.paper_bgcolor = getComputedStyle(plot).getPropertyValue("--st-background-color");
  if (layout.scene) layout.scene.camera = plot._fullLayout.scene._scene.getCamera();
  const margin = { ...layout.template.layout.margin, ...layout.margin };
  if (!layout.scene) for (const side in SLIDE_MARGIN) layout.margin = { ...layout.margin, [side]: Math.max(margin[side], SLIDE_MARGIN[side]) };
  // On the page a long legend scrolls. Here it gets the room that it needs.
  const legend = plot._fullLayout.showlegend ? plot._fullLayout.legend : undefined;
  if (legend) layout.legend = { ...layout.legend, maxheight: 10 * SLIDE_HEIGHT };
  const height = Math.max(SLIDE_HEIGHT, plot.clientHeight);
  const figure = { data: plot.data, layout, config: { plotGlPixelRatio: ENLARGEMENT } };
  const options = { format, filename: `tsc-${plot.wanted.data.name}`, width: SLIDE_WIDTH, height, scale: ENLARGEMENT };
  return window.Plotly.downloadImage(figure, options);
}

const DOWNLOADS = ["PNG", "SVG"].map((kind) => ({
  name: `Download as ${kind}`,
  icon: { svg: `<svg viewBox="0 0 16 16" xmlns="http://www.w3.org/2000/svg" overflow="visible"><text class="tsc-format" x="8" y="12">${kind}</text></svg>` },
  click: (plot) => download(plot, kind.toLowerCase()),
}));

// Without a pointer to hover, Plotly's toolbar is always shown, and covers the legend.
function toolbar(hasLasso, isTouch) {
  if (isTouch) return hasLasso ? { modeBarButtons: [["lasso2d", "zoom2d", "resetScale2d"]] } : { displayModeBar: false };
  const modeBarButtonsToRemove = ["toImage", "select2d", "sendChartToCloud", ...(hasLasso ? [] : ["lasso2d"])];
  return { modeBarButtonsToRemove, modeBarButtonsToAdd: DOWNLOADS };
}

// Charts that share a camera follow the one that is turned.
function turnOthers(plot) {
  const camera = plot._fullLayout?.scene?._scene?.getCamera();
  if (!camera || plot.isFollowing) return;
  for (const other of document.querySelectorAll(".tsc-plot")) {
    if (other === plot || other.wanted.data.camera !== plot.wanted.data.camera || !other._fullLayout?.scene) continue;
    other.isFollowing = true;
    window.Plotly.relayout(other, { "scene.camera": camera }).finally(() => (other.isFollowing = false));
    // A camera glides on after its last event.
    clearTimeout(plot.glide);
    plot.glide = setTimeout(() => {
      const now = plot._fullLayout?.scene?._scene?.getCamera();
      if (now && JSON.stringify(now) !== JSON.stringify(camera)) turnOthers(plot);
    }, 200);
  }
}

// To know which point is under the pointer, Plotly draws a 3D figure twice. The second can wait for a pointer.
function pickOnlyUnderPointer(plot) {
  const objects = () => plot._fullLayout?.scene?._scene?.glplot?.objects ?? [];
  for (const object of objects()) {
    const { drawPick } = Object.getPrototypeOf(object);
    if (drawPick) object.drawPick = (camera) => plot.matches(":hover") && drawPick.call(object, camera);
  }
  plot.onpointerenter = () => objects().forEach((object) => (object.dirty = true));
}

const isInUse = (plot) => plot.matches(":hover, :focus-within");

// Notes the figure that is on the screen: Plotly's drawing, or else the sketch.
function show(plot, source) {
  plot.shown = source;
  plot.toggleAttribute("data-sketched", source !== plot.drawn.figure);
}

async function draw(plot) {
  const { data, setTriggerValue } = plot.wanted;
  const Plotly = await plotlyFor(plot);
  if (!Plotly) return;
  const size = { width: plot.clientWidth, height: plot.clientHeight };
  const look = JSON.stringify([getComputedStyle(plot).getPropertyValue("--st-text-color"), size]);
  const source = plot.frame ?? data.figure;
  if (!plot.isConnected) return;
  if (plot.drawn?.figure === source && plot.drawn.look === look) return show(plot, source);

  const isView = Boolean(plot.closest(".st-key-plots") && (plot.frame || data.name !== "map"));
  if (isView && plot.drawn?.isView && plot.drawn.look === look && !isInUse(plot)) {
    if (plot.shown !== source && sketch(plot, JSON.parse(source))) {
      clearTimeout(plot.rest);
      plot.rest = setTimeout(() => plot.endRest(), REST_MS);
      return show(plot, source);
    }
    if (plot.shown === source && (plot.frame || plot.rest)) return;
  }

  const figure = hasWebGL() ? JSON.parse(source) : flatten(JSON.parse(source));
  const layout = { ...themed(figure.layout, plot), ...(size.width && size) };
  // Plotly's own record of the camera misses a drag that ends outside the plot, and a zoom still in motion.
  const camera = plot._fullLayout?.scene?._scene?.getCamera() ?? cameras.get(data.camera);
  if (camera && layout.scene) layout.scene.camera = camera;
  // On a touch screen a drag must scroll the page, so there the lasso waits in the toolbar.
  const isTouch = matchMedia("(pointer: coarse)").matches;
  if (data.lasso) layout.dragmode = "lasso";
  if (isTouch && !layout.scene) layout.dragmode = false;
  // Plotly would draw four WebGL pixels for each one of an ordinary screen, which is slow without a graphics card.
  const plotGlPixelRatio = Math.min(Math.max(devicePixelRatio, 1), 2);
  const config = { displaylogo: false, scrollZoom: false, plotGlPixelRatio, ...toolbar(data.lasso, isTouch) };
  await Plotly.react(plot, figure.data, layout, config);
  if (!isTouch && !data.clickable) pickOnlyUnderPointer(plot);
  plot.drawn = { figure: source, look, isView };
  show(plot, source);
  plot.dataset.draws = Number(plot.dataset.draws ?? 0) + 1;

  for (const event of ["click", "selected", "hover", "unhover", "relayouting", "relayout"]) {
    plot.removeAllListeners(`plotly_${event}`);
  }
  for (const event of ["relayouting", "relayout"]) plot.on(`plotly_${event}`, () => turnOthers(plot));
  if (data.sprite) showPictures(plot, data.sprite);
  if (data.lasso) {
    plot.on("plotly_selected", (event) => {
      if (!event?.points.length) return;
      setTriggerValue("lasso", event.points.map((point) => point.customdata));
      Plotly.update(plot, { selectedpoints: null }, { selections: [] });
    });
  }
  if (data.clickable) {
    plot.on("plotly_click", ({ points }) => {
      // A 3D plot reports a click in every frame for which the button is down.
      if (points[0].customdata === undefined || Date.now() - (plot.clickedAt ?? 0) < 400) return;
      plot.clickedAt = Date.now();
      const value = points[0].customdata;
      setTriggerValue("click", ArrayBuffer.isView(value) ? Array.from(value) : value);
    });
  }
}

function redraw(plot) {
  // Plotly throws if the element leaves the page in the middle of a draw.
  const report = (error) => plot.isConnected && console.error(error);
  return (plot.queue = (plot.queue ?? Promise.resolve()).then(() => draw(plot)).catch(report));
}

function mount(parent) {
  const plot = parent.appendChild(document.createElement("div"));
  plot.className = "tsc-plot";
  plot.setAttribute("role", "figure");
  // While a slider is played, a frame stands in for the server's figure.
  plot.showFrame = (frame) => ((plot.frame = frame), redraw(plot));
  plot.endRest = () => ((plot.rest = clearTimeout(plot.rest)), redraw(plot));
  for (const event of ["pointerenter", "focusin"]) plot.addEventListener(event, () => redraw(plot));
  const resizes = new ResizeObserver(() => plot.drawn && redraw(plot));
  resizes.observe(plot);
  // Nothing announces a change of theme, or that the element has left the page and its WebGL context is free.
  const watch = setInterval(() => {
    if (plot.isConnected) return redraw(plot);
    clearInterval(watch);
    resizes.disconnect();
    const contexts = [...plot.querySelectorAll(".gl-container canvas")].map((canvas) => canvas.getContext("webgl"));
    const camera = plot._fullLayout?.scene?._scene?.getCamera();
    if (camera) cameras.set(plot.wanted.data.camera, camera);
    window.Plotly?.purge(plot);
    for (const context of contexts) context?.getExtension("WEBGL_lose_context")?.loseContext();
  }, 400);
  return plot;
}

export default function ({ data, parentElement, setTriggerValue }) {
  const plot = parentElement.querySelector(".tsc-plot") ?? mount(parentElement);
  plot.style.height = data.height ? `${data.height}px` : "";
  plot.classList.toggle("tsc-fill", !data.height);
  plot.setAttribute("aria-label", data.alt);
  plot.wanted = { data, setTriggerValue };
  redraw(plot);
}
