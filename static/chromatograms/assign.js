// Many files to many injections: proposes a place for each file, shows the areas that it gives there, and saves all at once.
import { call, element, formData, inRunOrder, inTurn, placeFinder, takeAreas, watchDropZone, words } from "./intake.js";

const form = document.getElementById("assign");
const refusal = form.querySelector("[data-refusal]");
const signals = new Map();
const rows = [...form.querySelectorAll("[data-slot]")].map((tr) => ({
  ...tr.dataset, ...tr.parentElement.dataset, tr, select: tr.querySelector("select"), token: "",
}));

const recordOf = (row) => `${row.kind}:${row.record}`;
const savedSignal = (row) => (row.saved ? String(JSON.parse(row.saved).signal) : null);
const isFree = (row) => !row.select.value && row.filled === undefined;
const wordsIn = (text) => ` ${(text.toLowerCase().match(/\p{L}+|\d+/gu) ?? []).map((word) => word.replace(/^0+(?=\d)/, "")).join(" ")} `;

function offer(list, { first = false } = {}) {
  const fresh = list.filter(({ id }) => !signals.has(String(id)));
  for (const signal of fresh) signals.set(String(signal.id), signal);
  for (const { select } of rows) {
    const options = fresh.map(({ id, label, sample }) => new Option(sample ? `${label} (${sample})` : label, id));
    if (first) select.options[0].after(...options);
    else select.append(...options);
  }
}

function fieldsFor(row) {
  const others = rows.filter((other) => recordOf(other) === recordOf(row) && (other.select.value ? other.token : other.saved));
  return formData(
    { "area-kind": row.kind, "area-record": row.record, "area-slot": row.slot, "area-saved": "" },
    others.map((other) => [`area-source:${other.slot}`, other.token || other.saved]),
  );
}

async function preview(row) {
  const outcome = row.tr.querySelector("[data-outcome]");
  const signal = signals.get(row.select.value);
  row.token = "";
  row.tr.querySelector("[data-held]").hidden = Boolean(signal);
  outcome.className = "";
  outcome.replaceChildren(signal ? "…" : "");
  if (!signal) return;
  const link = (href, text) => (href ? element("a", { href, target: "_blank" }, text || words().open) : "");
  try {
    const taken = await takeAreas(signal, fieldsFor(row));
    row.token = taken.token;
    outcome.replaceChildren(link(taken.url, taken.summary || taken.name), ...taken.warnings.map((text) => element("small", {}, text)));
  } catch (error) {
    outcome.className = "failed";
    outcome.replaceChildren(error.message, " ", link(error.url, error.link));
  }
}

/** A signal moves rather than being copied: the row that had it is left empty. Two saved ones change places. */
async function choose(row) {
  const had = rows.filter((other) => other !== row && row.select.value && other.select.value === row.select.value);
  for (const other of had) other.select.value = "";
  const keeper = row.saved && rows.find((other) => other !== row && !other.select.value && savedSignal(other) === row.select.value);
  if (keeper && !rows.some((other) => other.select.value === savedSignal(row))) {
    keeper.select.value = savedSignal(row);
    had.push(keeper);
  }
  row.token = "";
  for (const each of [...had, row]) await preview(each);
}

/** A table lists injections, a signal each. Of a run's detectors, those that some row asks for are placed, or the first. */
function signalsToPlace({ signals: all, lists_injections: listsInjections }) {
  const asked = all.filter(({ detector }) => detector && rows.some((row) => row.detector === detector));
  const oneDetector = all.filter(({ detector }) => detector === all[0].detector);
  return asked.length ? asked : listsInjections ? oneDetector : all.slice(0, 1);
}

/** The rows whose hint is in the signal's name: a blank's before a sample's, and a longer hint before a shorter. */
function hinted(signal) {
  const name = wordsIn(`${signal.label} ${signal.sample}`);
  const named = rows.filter(({ hint }) => hint.split("|").some((each) => wordsIn(each).trim() && name.includes(wordsIn(each))));
  const weight = (row) => row.hint.length + ("wholeTrace" in row ? 1000 : 0);
  return named.filter((row) => named.every((other) => weight(other) <= weight(row)));
}

function placesFor(signal) {
  const places = hinted(signal).length ? hinted(signal) : rows.filter((row) => !("wholeTrace" in row));
  return places.filter(({ detector }) => !detector || !signal.detector || detector === signal.detector);
}

async function propose(items) {
  offer(inRunOrder(items.flatMap((item) => item.read.signals), (signal) => signal), { first: true });
  const placed = new Set(rows.map((row) => row.select.value || savedSignal(row)));
  const waiting = items.flatMap(({ read }) => signalsToPlace(read)).filter(({ id }) => !placed.has(String(id)));
  const find = placeFinder(rows, (row) => Number(row.spare));
  const chosen = [];
  for (const signal of [...waiting.filter((each) => hinted(each).length), ...waiting.filter((each) => !hinted(each).length)]) {
    try {
      const row = await find(placesFor(signal).filter(isFree), signal.label);
      row.select.value = signal.id;
      chosen.push(row);
    } catch (error) {
      items.find(({ read }) => read.id === signal.chromatogram).line.say("warn", error.message);
    }
  }
  for (const row of rows.filter((each) => chosen.includes(each))) await preview(row);
  chosen[0]?.select.dispatchEvent(new Event("input", { bubbles: true }));
}

async function save() {
  const chosen = rows.filter((row) => row.select.value);
  try {
    if (chosen.some((row) => !row.token)) throw new Error(refusal.dataset.unsettled);
    const versions = Object.fromEntries(chosen.map((row) => [recordOf(row), row.version]));
    await call(form.action, formData(versions, chosen.map((row) => [`${recordOf(row)}:${row.slot}`, row.token])));
    location.href = form.dataset.back;
    await new Promise(() => {}); // a second click, already waiting its turn, must not save again
  } catch (error) {
    Object.assign(refusal, { textContent: error.message, hidden: false }).scrollIntoView({ block: "center" });
  }
}

offer(JSON.parse(document.getElementById("offered-signals").textContent));
watchDropZone(() => fieldsFor(rows[0]), propose);
for (const row of rows) row.select.addEventListener("change", () => inTurn(() => choose(row)));
form.querySelector("[data-area-origin]").addEventListener("change", () => inTurn(async () => {
  for (const row of rows) row.token = "";
  for (const row of rows) await preview(row);
}));
form.addEventListener("submit", (event) => {
  event.preventDefault();
  inTurn(save);
});
