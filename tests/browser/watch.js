// Tells the driver when the page has caught up with the server. It goes by events alone, so a slow machine only waits longer.
(() => {
  // The first field of Streamlit's messages that is no hash or metadata, as protobuf tags.
  const [HASH, METADATA, NEW_RUN, RUN_ENDED, ASK_RERUN] = [0x0a, 0x12, 0x22, 0x30, 0x5a];
  const [ANOTHER_FOLLOWS, FRAGMENT_ENDED] = [2, 3];
  // Explore asks for further frames by itself, with this trigger. That is no answer to anything a test did.
  const POLL = '"want"';
  // Streamlit and Plotly put work off by timers of up to this many milliseconds. Longer ones are for polling.
  const SHORT = 500;
  // A timer may start a render, which starts a timer that redraws a chart.
  const ROUNDS = 3;

  const watch = (window.driverWatch = { asked: 0, begun: 0, answered: 0, running: false });

  // With no graphics card, an endless animation takes more processor time than the work that it waits for.
  const still = new CSSStyleSheet();
  still.replaceSync("*, ::before, ::after { animation-iteration-count: 1 !important; transition: none !important; }");
  document.adoptedStyleSheets = [still];

  function pastHeader(bytes) {
    let at = 0;
    while (bytes[at] === HASH || bytes[at] === METADATA) {
      let length = 0;
      for (let scale = 1, more = true; more; scale *= 128) {
        length += (bytes[++at] & 127) * scale;
        more = bytes[at] > 127;
      }
      at += 1 + length;
    }
    return bytes.subarray(at);
  }

  window.WebSocket = class extends WebSocket {
    constructor(...options) {
      super(...options);
      this.addEventListener("message", ({ data }) => {
        const [tag, value] = pastHeader(new Uint8Array(data));
        if (tag === NEW_RUN) Object.assign(watch, { begun: watch.asked, running: true });
        if (tag !== RUN_ENDED || value === ANOTHER_FOLLOWS) return;
        if (!(value === FRAGMENT_ENDED && watch.polled)) watch.answered = watch.begun;
        Object.assign(watch, { running: false, polled: false });
      });
    }

    send(data) {
      if (data[0] === ASK_RERUN && new TextDecoder().decode(data).includes(POLL)) watch.polled = true;
      else if (data[0] === ASK_RERUN) watch.asked++;
      super.send(data);
    }
  };

  const [setTimer, clearTimer, timers] = [window.setTimeout.bind(window), window.clearTimeout.bind(window), new Set()];
  window.setTimeout = (work, delay = 0, ...rest) => {
    if (delay > SHORT || typeof work !== "function") return setTimer(work, delay, ...rest);
    const timer = setTimer(() => (timers.delete(timer), work(...rest)), delay);
    timers.add(timer);
    return timer;
  };
  window.clearTimeout = (timer) => (timers.delete(timer), clearTimer(timer));

  const moving = () =>
    document.getAnimations().some((each) => each.playState === "running" && each.effect.getComputedTiming().endTime <= 2 * SHORT);

  // Resolves once the timers that are now set have fired, their renders are done, and nothing moves.
  watch.idle = async () => {
    for (let round = 0; round < ROUNDS; round++) {
      const pending = [...timers];
      do await new Promise((done) => requestAnimationFrame(done));
      while (pending.some((timer) => timers.has(timer)) || moving());
      await new Promise((done) => requestIdleCallback(done, { timeout: 10 * SHORT }));
    }
  };

  // Whether a rerun later than `before` has ended, no other was asked for, and the page shows all of it.
  watch.settled = (before) =>
    watch.answered > before &&
    watch.answered === watch.asked &&
    !watch.running &&
    !!document.querySelector('[data-test-script-state="notRunning"]') &&
    !document.querySelector('[data-stale="true"], [data-testid="stSkeleton"]') &&
    !document.querySelector(".st-key-live:not(:has(.dp-slider))") &&
    [...document.querySelectorAll('[data-testid="stPlotlyChart"]')].every(
      (chart) => !chart.checkVisibility() || chart.querySelector(".js-plotly-plot")?._fullLayout,
    );
})();
