// Keeps the visitor's records in the browser. They are text here: the server writes them, and validates what returns.

// Each tab has its own scenario, and a new tab starts from the latest. The pins are shared by all tabs.
const WORK = "work";
const PINS = "pins";

/** The records of the dashboard under one base path. Every method throws if the browser refuses its storage. */
class Records {
  constructor(browser, prefix) {
    this.browser = browser;
    this.work = prefix + WORK;
    this.pins = prefix + PINS;
  }

  read() {
    const { localStorage, sessionStorage } = this.browser;
    const latest = localStorage.getItem(this.work);
    // A closed tab that is reopened must not bring back what was forgotten in the meantime.
    const work = latest === null ? null : (sessionStorage.getItem(this.work) ?? latest);
    if (work === null) sessionStorage.removeItem(this.work);
    else sessionStorage.setItem(this.work, work);
    return { [WORK]: work, [PINS]: localStorage.getItem(this.pins) };
  }

  write(name, text) {
    if (name === WORK) this.browser.sessionStorage.setItem(this.work, text);
    this.browser.localStorage.setItem(this[name], text);
  }

  erase() {
    this.browser.sessionStorage.removeItem(this.work);
    this.browser.localStorage.removeItem(this.work);
    this.browser.localStorage.removeItem(this.pins);
  }
}

function succeeds(action) {
  try {
    action();
    return true;
  } catch {
    return false;
  }
}

/** A new session, without the link in the address, is the one sure way to empty every box and upload. */
function forget(browser, records) {
  succeeds(() => records.erase());
  browser.location.replace(browser.location.pathname);
}

/** Calls `action` whenever the connection is back. Streamlit shows its state in this attribute only. */
function onReconnection(browser, action) {
  const attribute = "data-test-connection-state";
  const app = browser.document.querySelector(`[${attribute}]`);
  const observer = new browser.MutationObserver(() => app.getAttribute(attribute) === "CONNECTED" && action());
  if (app) observer.observe(app, { attributeFilter: [attribute] });
  return observer;
}

/** The component's renderer for a window. Streamlit calls it whenever the server's `data` changes. */
export function keeper(browser) {
  const written = new Map();
  let stopListening = () => {};

  return ({ data, setTriggerValue }) => {
    const records = new Records(browser, data.prefix);
    const tell = (news) => setTriggerValue("news", news);
    const report = () => succeeds(() => tell(records.read())) || tell({ refused: [WORK, PINS] });
    stopListening();
    if (data.forget) return forget(browser, records);
    if (data.asking) report();

    // A write is repeated in every message, and must not undo what another tab has stored since.
    const due = Object.entries(data.writes).filter(([name, { id }]) => written.get(name) !== id);
    const refused = new Set(data.refused);
    let changed = false;
    for (const [name, { id, text }] of due) {
      written.set(name, id);
      const failed = !succeeds(() => records.write(name, text));
      changed ||= failed !== refused.has(name);
      if (failed) refused.add(name);
      else refused.delete(name);
    }
    if (changed) tell({ refused: [...refused] });

    const fromAnotherTab = ({ key, newValue }) => {
      if (key !== records.work && key !== records.pins) return;
      if (newValue === null) forget(browser, records);
      else if (key === records.pins) report();
    };
    browser.addEventListener("storage", fromAnotherTab);
    // The server may have lost the session. Left alone, it would find out from the visitor's next edit, and drop that.
    const connection = onReconnection(browser, report);
    stopListening = () => {
      browser.removeEventListener("storage", fromAnotherTab);
      connection.disconnect();
    };
    return stopListening;
  };
}

export default keeper(globalThis);
