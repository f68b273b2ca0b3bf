// Rows pasted into a table of components together with their names go to those components, in whatever order they come.
const LOOK_ALIKES = Object.fromEntries([..."авеёкмнорстух"].map((letter, at) => [letter, "abeekmhopctyx"[at]]));
const isAreaHeading = (cell) => /area|площад/i.test(cell) && !cell.includes("%");

// A dash between digits stays, or the number 4560 would name the fraction 45–60.
const fold = (name) => name.normalize("NFKC").toLowerCase().replace(/./g, (letter) => LOOK_ALIKES[letter] ?? letter)
  .replace(/\s|°\s*c$/g, "").replace(/[‐‑–—_]/g, "-").replace(/(?<!\d)-|-(?!\d)/g, "");

function rowsByName(table) {
  const rows = (table.closest("[data-one-table]") ?? table).querySelectorAll("[data-names]");
  return new Map([...rows].flatMap((row) => row.dataset.names.split("|").map((name) => [fold(name), row])));
}

/** False if a value has no field. An unchanged one is left alone, and so keeps its link to a file. */
function put(row, start, values) {
  const fields = values.map((_value, across) => row.cells[start + across]?.querySelector("input"));
  if (values.some((value, at) => value && !fields[at])) return false;
  fields.forEach((field, at) => {
    if (!field || field.value === values[at]) return;
    field.value = values[at];
    field.dispatchEvent(new Event("input", { bubbles: true }));
  });
  return true;
}

function tellUnplaced(table, names) {
  table.parentElement.querySelector(".paste-overflow")?.remove();
  if (!names.length) return;
  const notice = Object.assign(document.createElement("div"), { className: "notice notice-warn paste-overflow", role: "alert" });
  notice.textContent = `${table.dataset.unplaced} ${names.slice(0, 12).join("; ")}${names.length > 12 ? "…" : ""}`;
  table.before(notice);
  notice.scrollIntoView({ block: "nearest" });
}

// On the body: after the form, which takes a peak table as a file, and before the document, which pastes by position.
document.body.addEventListener("paste", (event) => {
  const table = event.target.closest?.(".component-grid");
  const text = event.clipboardData.getData("text/plain");
  if (event.defaultPrevented || !table || !event.target.matches("input") || !text.includes("\t")) return;
  const lines = text.split(/[\r\n]+/).map((line) => line.split("\t").map((cell) => cell.trim()));
  const rows = rowsByName(table);
  const nameAt = lines.map((line) => line.findIndex((cell) => rows.has(fold(cell)))).find((at) => at >= 0);
  if (nameAt === undefined) return;
  event.preventDefault();
  const heading = lines.find((line) => line.some(isAreaHeading));
  const valuesOf = (line) => line.filter((_cell, at) => (heading ? isAreaHeading(heading[at] ?? "") : at > nameAt));
  const firstArea = heading && table.querySelector("[data-area-slot]")?.closest("td").cellIndex;
  const start = Math.max(event.target.closest("td").cellIndex, firstArea ?? 0);
  const [filled, unplaced] = [new Set(), []];
  for (const line of lines.filter((each) => valuesOf(each).some((value) => /^\d/.test(value)))) {
    const row = rows.get(fold(line[nameAt] ?? ""));
    if (row && !filled.has(row) && put(row, start, valuesOf(line))) filled.add(row);
    else unplaced.push(line[nameAt] || line.join(" "));
  }
  tellUnplaced(table, unplaced);
});
