// Tells a test when the page is at rest.
//
// The page shows no sign of a run between asking for it and hearing that it has begun, so this listens on the socket.

(() => {
  // Field numbers in Streamlit's BackMsg and ForwardMsg, and the status of a run that gives way to the next.
  const [RERUN_SCRIPT, NEW_SESSION, SCRIPT_FINISHED, EARLY_FOR_RERUN] = [11, 4, 6, 2];
  // What the server has sent takes a few turns of the event loop to reach the screen.
  const QUIET_POLLS = 4;
  let [run, quiet] = ["asked", 0];

  // The outermost fields of a protocol buffer, by number: an integer's value, or else a length.
  function fields(buffer) {
    const [bytes, found] = [new Uint8Array(buffer), {}];
    let at = 0;
    const varint = () => (bytes[at] < 128 ? bytes[at++] : bytes[at++] - 128 + 128 * varint());
    while (at < bytes.length) {
      const [tag, value] = [varint(), varint()];
      found[tag >> 3] = value;
      if (tag % 8 === 2) at += value;
    }
    return found;
  }

  function hear({ data }) {
    const message = fields(data);
    if (NEW_SESSION in message) run = "begun";
    if (run === "begun" && SCRIPT_FINISHED in message && message[SCRIPT_FINISHED] !== EARLY_FOR_RERUN) run = "ended";
  }

  const send = WebSocket.prototype.send;
  WebSocket.prototype.send = function (data) {
    this.addEventListener("message", hear);
    if (RERUN_SCRIPT in fields(data)) [run, quiet] = ["asked", 0];
    send.call(this, data);
  };

  const all = (selector) => [...document.querySelectorAll(selector)];
  // Plotly need not wait to take over from a sketch, since no further move is coming.
  function isDrawn(plot) {
    if (plot.rest) plot.endRest();
    return plot.frame ? plot.shown === plot.frame : plot.drawn?.figure === plot.wanted.data.figure && !plot.matches("[data-sketched]");
  }
  const rests = () =>
    run === "ended" &&
    document.querySelector('[data-test-script-state="notRunning"]') &&
    !document.querySelector('[data-testid="stSkeleton"], .stSkeleton') &&
    all(".stBidiComponent").every((each) => each.querySelector(".tsc-plot, .tsc-script, .tsc-columns")) &&
    (window.plotless || all(".tsc-plot").map(isDrawn).every(Boolean));

  window.hasSettled = () => {
    quiet = rests() ? quiet + 1 : 0;
    if (quiet < QUIET_POLLS) return false;
    quiet = 0;
    return true;
  };
})();
