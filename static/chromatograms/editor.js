// The chromatogram's own page: ties the viewer to the table of peaks and to the form for manual changes.
import { readMinutes, showMinutes } from "./viewer.js";

const root = document.getElementById("chromatogram");
const { viewer } = root;
const rows = [...document.querySelectorAll("[data-peak]")];
const editor = document.getElementById("editor");
const fields = editor?.querySelector("form").elements;
const HANDLES = { move: ["start_s", "end_s"], add: ["start_s", "end_s"], split: ["at_s"] };
const choice = document.querySelector("[data-view-choice]");

function showChange() {
  if (!editor) return;
  const change = fields.change.value;
  for (const part of editor.querySelectorAll("[data-changes]")) part.hidden = !part.dataset.changes.split(" ").includes(change);
  viewer.dragsRange = editor.open && change === "add";
  const handles = (HANDLES[change] ?? []).map((key) => ({ key, time_s: readMinutes(fields[key].value), movable: true }));
  viewer.setHandles(editor.open ? handles.filter((handle) => Number.isFinite(handle.time_s)) : []);
}

function fillTimes(times) {
  for (const key of ["start_s", "end_s", "at_s"]) fields[key].value = times?.[key] == null ? "" : showMinutes(times[key]);
  showChange();
}

function fillFrom(index) {
  const peak = viewer.scene.peaks[index];
  fields.name.value = peak?.name ?? "";
  fillTimes(peak && fields.change.value !== "add" ? { ...peak, at_s: peak.retention_s } : null);
}

function mark(index, reveal) {
  viewer.select(index, { reveal });
  rows.forEach((row, at) => (at === index ? row.setAttribute("aria-current", "true") : row.removeAttribute("aria-current")));
}

function select(index, reveal) {
  mark(index, reveal);
  if (!editor) return;
  fields.peak.value = index + 1;
  fillFrom(index);
}

function start() {
  choice.addEventListener("change", () => choice.requestSubmit());

  rows.forEach((row, index) => row.addEventListener("click", () => {
    select(index, true);
    root.scrollIntoView({ block: "nearest" });
  }));
  root.addEventListener("chromatogram:select", ({ detail: { index } }) => {
    select(index, false);
    const list = rows[index].closest(".peak-list");
    list.scrollTop = rows[index].offsetTop - list.clientHeight / 2;
  });
  if (!editor) return;
  if ("hasErrors" in editor.dataset) editor.open = true;
  root.addEventListener("chromatogram:range", ({ detail }) => fillTimes(detail));
  editor.addEventListener("toggle", showChange);
  fields.change.addEventListener("change", () => fillFrom(viewer.scene.selected));
  fields.peak.addEventListener("input", () => {
    mark(fields.peak.value - 1, true);
    fillFrom(viewer.scene.selected);
  });
  for (const key of ["start_s", "end_s", "at_s"]) fields[key].addEventListener("change", showChange);
  if (fields.peak.value) mark(fields.peak.value - 1, false);
  showChange();
}

if ("ready" in root.dataset) start();
else root.addEventListener("chromatogram:ready", start);
