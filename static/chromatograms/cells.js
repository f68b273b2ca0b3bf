// Lets a file be dropped on an injection of any form. See docs/architecture.md for the attributes that mark one.
import { Refused, ask, element, formData, inTurn, pastedTable, pickFiles, placeFinder, readAll, takeAreas, words } from "./intake.js";

const ICONS = {
  file: "M8 10.5V2.5M5 5.2l3-3 3 3M2.5 10v3.5h11V10",
  peak: "M1 13.5h2.5C6 13.5 6 2.5 7.5 2.5s1.5 11 4 11H15",
  unlink: "M4.5 4.5l7 7M11.5 4.5l-7 7",
};
const LOG_STAYS_MS = 6000;

const panel = document.querySelector("[data-area-kind]");
const form = panel.closest("form");
const links = JSON.parse(panel.dataset.links);
const log = panel.querySelector("[data-file-log]");
let filling = false;
let underWay = 0;
let hiding;

const slotOf = (node) => node.closest?.("[data-area-slot]")?.dataset.areaSlot;
const zonesOf = (slot) => [...form.querySelectorAll(`[data-area-slot="${CSS.escape(slot)}"]`)];
const inputsOf = (slot) => [...form.querySelectorAll("[data-area-target]")].filter((input) => slotOf(input) === slot);
const allSlots = () => [...new Set([...form.querySelectorAll("[data-area-slot]")].map(slotOf))];
const isEmpty = (slot) => !links[slot]?.token && inputsOf(slot).every((input) => !input.value.trim() && input.offsetParent);

function control(tag, icon, title, properties) {
  const made = element(tag, { title, ariaLabel: title, ...properties });
  made.innerHTML = `<svg viewBox="0 0 16 16" aria-hidden="true"><path d="${ICONS[icon]}"/></svg>`;
  return made;
}

function holderOf(slot) {
  const placed = form.querySelector(`[data-area-source="${CSS.escape(slot)}"]`);
  if (placed) return placed;
  const holder = element("span", { className: "area-source" });
  const last = inputsOf(slot).at(-1);
  holder.dataset.areaSource = slot;
  if (last) last.after(holder);
  else zonesOf(slot)[0].append(holder);
  return holder;
}

function draw(slot) {
  const [link, holder, inputs] = [links[slot], holderOf(slot), inputsOf(slot)];
  // Beside inputs the buttons stay out of the Tab order, which runs from number to number; Alt+O stands in for them.
  const tabIndex = inputs.length ? -1 : 0;
  const button = (icon, title, onclick) => control("button", icon, title, { type: "button", tabIndex, onclick });
  const parts = [button("file", words().chooseFile, () => pickFiles((files) => fill(slot, files)))];
  if (link?.token) {
    const open = control("a", "peak", link.title, { href: link.url, target: "_blank", tabIndex, className: link.manual ? "manual" : "" });
    if (inputs.length) parts[0] = open;
    else parts.push(open, button("unlink", words().unlink, () => setLink(slot, { token: "" })));
  }
  holder.replaceChildren(...parts);
  if (holder.nextElementSibling?.matches(".area-file-name")) holder.nextElementSibling.remove();
  if (link?.token && !inputs.length) holder.after(element("span", { className: "area-file-name" }, link.name));
  for (const input of inputs) {
    input.classList.toggle("from-file", Boolean(link?.token));
    input.style.minWidth = link?.token && input.value.length > 6 ? `calc(${input.value.length}ch + 1rem)` : ""; // no digit hides
  }
  if (inputs.includes(holder.previousElementSibling) && !holder.parentElement.matches(".area-cell")) {
    const [input, cell] = [holder.previousElementSibling, element("div", { className: "area-cell" })];
    const hadFocus = document.activeElement === input;
    input.before(cell);
    cell.append(input, holder);
    if (hadFocus) input.focus();
  }
}

function setLink(slot, link) {
  const name = `area-source:${slot}`;
  const hidden = form.elements[name] ?? panel.appendChild(element("input", { type: "hidden", name }));
  [links[slot], hidden.value] = [link, link.token];
  draw(slot);
  hidden.dispatchEvent(new Event("input", { bubbles: true }));
}

function fieldsFor(slot) {
  const typed = [...new FormData(form)].filter(([name, value]) => typeof value === "string" && name !== "once");
  return formData(typed, { "area-kind": panel.dataset.areaKind, "area-record": panel.dataset.areaRecord, "area-slot": slot });
}

function put(slot, taken) {
  filling = true;
  for (const input of inputsOf(slot)) {
    input.value = taken.values[input.dataset.areaTarget]?.[input.dataset.areaValue ?? "area"] ?? "";
    for (const name of ["input", "change"]) input.dispatchEvent(new Event(name, { bubbles: true }));
  }
  filling = false;
  setLink(slot, taken);
  return taken;
}

async function fillFrom(file, nextSlot) {
  const slot = await nextSlot(file.name);
  const taken = await takeAreas(file.signals[0], fieldsFor(slot), true);
  if (taken) return [put(slot, taken)];
  const choices = [...file.signals.map(({ id, name }) => ({ value: id, label: name })), { value: "all", label: words().allSignals }];
  const [picked] = await ask(file.name, { text: words().whichSignal, choices, url: file.url });
  const results = [];
  for (const signal of file.signals.filter(({ id }) => picked === "all" || picked === String(id))) {
    const place = results.length ? await nextSlot(signal.label) : slot;
    results.push([place, await takeAreas(signal, fieldsFor(place))]);
  }
  return results.map((result) => put(...result)); // only now, so that a table arrives whole or not at all
}

/** Gives `first`, then the empty slots after it. Files dropped on a filled one replace those in a row, as a paste would. */
function slotsFrom(first) {
  const slots = allSlots();
  const find = placeFinder(slots, (slot) => Number(zonesOf(slot)[0].dataset.areaSpare ?? 0));
  const mayTake = isEmpty(first) ? isEmpty : (slot) => zonesOf(slot)[0].offsetParent;
  let last;
  return async (fileName) => (last = last ? await find(slots.slice(slots.indexOf(last) + 1).filter(mayTake), fileName) : first);
}

function fill(first, files) {
  underWay += 1;
  return inTurn(async () => {
    clearTimeout(hiding);
    log.querySelector("ul").replaceChildren();
    const nextSlot = slotsFrom(first);
    const items = await readAll(files, fieldsFor(first));
    // Were a file missing from the row of injections, all after it would land one place early.
    const isWhole = items.length === files.length;
    for (const { read: file, line } of items) {
      try {
        if (!isWhole) throw new Refused(words().othersFailed, file.url);
        const all = await fillFrom(file, nextSlot);
        const warnings = all.flatMap((taken) => taken.warnings);
        const summary = all.map((taken) => taken.summary || words().read).join(" · ");
        line.say(warnings.length ? "warn" : "good", [`${summary}.`, ...warnings].join(" "), all[0].url);
      } catch (error) {
        line.fail(error);
      }
    }
    if (!log.querySelector("li:not(.notice-good)")) hiding = setTimeout(() => (log.hidden = true), LOG_STAYS_MS);
  }).then(() => (underWay -= 1));
}

function highlight(slot) {
  for (const zone of form.querySelectorAll(".dropping")) zone.classList.remove("dropping");
  if (slot) for (const zone of zonesOf(slot)) zone.classList.add("dropping");
}

// The whole page takes part, or a file that misses its cell would replace the page and what was typed on it.
document.addEventListener("dragover", (event) => {
  if (!event.dataTransfer.types.includes("Files")) return;
  event.preventDefault();
  event.dataTransfer.dropEffect = slotOf(event.target) ? "copy" : "none";
  highlight(slotOf(event.target));
});
document.addEventListener("dragleave", () => highlight());
document.addEventListener("drop", (event) => {
  if (!event.dataTransfer.files.length) return;
  event.preventDefault();
  highlight();
  if (slotOf(event.target)) fill(slotOf(event.target), [...event.dataTransfer.files]);
});

form.addEventListener("paste", (event) => {
  const [slot, text] = [slotOf(event.target), event.clipboardData.getData("text/plain")];
  const isPeakTable = /\n/.test(text.trim()) && /area|площад/i.test(text.slice(0, 5000));
  const files = isPeakTable ? [pastedTable(text)] : text ? [] : [...event.clipboardData.files];
  if (!slot || !files.length) return;
  event.preventDefault();
  fill(slot, files);
});
form.addEventListener("keydown", (event) => {
  const slot = slotOf(event.target);
  if (!(slot && event.altKey && event.code === "KeyO")) return;
  event.preventDefault();
  pickFiles((files) => fill(slot, files));
});
form.addEventListener("input", ({ target }) => {
  if (!filling && target.matches("[data-area-target]") && links[slotOf(target)]?.token) setLink(slotOf(target), { token: "" });
});
// Saving while files are still being read would leave their injections empty, so it waits for them.
form.addEventListener("submit", (event) => {
  if (!underWay) return;
  event.preventDefault();
  event.stopPropagation();
  inTurn(() => log.querySelector(".notice-bad") || setTimeout(() => form.requestSubmit(event.submitter)));
});
log.querySelector("[data-close]").addEventListener("click", () => (log.hidden = true));

// A row cloned by a script has the buttons but not their handlers.
const isDrawn = (holder) => holder.firstChild?.onclick || holder.firstChild?.href;

function drawNewSlots() {
  for (const slot of allSlots()) if (!isDrawn(holderOf(slot))) draw(slot);
}
drawNewSlots();
new MutationObserver(drawNewSlots).observe(form, { childList: true, subtree: true });
