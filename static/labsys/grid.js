// A table marked data-grid behaves like a spreadsheet: Enter and the arrows move, and a pasted block fills many cells.
(() => {
  const FIELDS = "input:not([type=hidden], [type=file], [type=checkbox], [disabled], [readonly]), select:not([disabled])";
  // A field in a folded section has a place on the page, but cannot take the focus.
  const isShown = (field) => field.offsetParent !== null && !field.closest("details:not([open])");

  function locate(field) {
    const grid = field.closest?.("[data-grid]");
    if (!grid || !field.matches(FIELDS)) return null;
    const rows = [...grid.querySelectorAll("tr")]
      .map((row) => [...row.querySelectorAll(FIELDS)].filter(isShown))
      .filter((row) => row.length);
    const row = rows.findIndex((fields) => fields.includes(field));
    return row < 0 ? null : { grid, rows, row, column: rows[row].indexOf(field) };
  }

  // By position on the screen, since rows may differ in how many fields they have.
  function nearest(fields, to) {
    const distance = (field) => Math.abs(field.getBoundingClientRect().left - to.getBoundingClientRect().left);
    return fields?.reduce((best, field) => (distance(field) < distance(best) ? field : best));
  }

  function afterInForm(field) {
    const all = [...field.form.querySelectorAll(`[data-grid] :is(${FIELDS}), .form-actions button`)].filter(isShown);
    return all[all.indexOf(field) + 1];
  }

  // Past a table's last or first row lies the first cell of the next table, or of the last row of the one before.
  function beyond({ grid }, step) {
    const fieldsOf = (part) => [...part.querySelectorAll(FIELDS)].filter((each) => isShown(each) && !each.closest("thead"));
    const grids = [...(grid.closest("form") ?? grid).querySelectorAll("[data-grid]")].filter((each) => fieldsOf(each).length);
    const other = grids[grids.indexOf(grid) + step];
    return other && fieldsOf(step > 0 ? other : fieldsOf(other).at(-1).closest("tr"))[0];
  }

  document.addEventListener("keydown", (event) => {
    const place = locate(event.target);
    if (!place || event.ctrlKey || event.metaKey || event.altKey || event.shiftKey) return;
    const step = event.target.type === "text" && { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (!step && event.key !== "Enter") return;
    event.preventDefault();
    const next = step ? (nearest(place.rows[place.row + step], event.target) ?? beyond(place, step)) : afterInForm(event.target);
    next?.focus();
    next?.select?.();
  });

  function put(field, text) {
    const option = field.options && [...field.options].find((each) => [each.text, each.value].includes(text));
    field.value = option?.value ?? text;
    field.dispatchEvent(new Event("input", { bubbles: true }));
  }

  document.addEventListener("paste", (event) => {
    const place = locate(event.target);
    const text = event.clipboardData.getData("text/plain").replace(/[\r\n]+$/, "");
    if (event.defaultPrevented || !place || !/[\t\r\n]/.test(text)) return;
    event.preventDefault();
    const { grid, rows, row, column } = place;
    let block = text.split(/\r\n|\r|\n/).map((line) => line.split("\t").map((cell) => cell.trim()));
    // A column of values that cannot go down is meant for this row: the injections of one tube.
    const isColumn = block.every((line) => line.length === 1);
    if (isColumn && (grid.dataset.grid === "across" || row + block.length > rows.length)) block = [block.flat()];
    const left = [];
    block.forEach((line, down) => {
      const fields = rows[row + down] ?? [];
      const start = down && fields.length ? fields.indexOf(nearest(fields, event.target)) : column;
      line.forEach((cell, across) => (fields[start + across] ? put(fields[start + across], cell) : cell && left.push(cell)));
    });
    grid.parentElement.querySelector(".paste-overflow")?.remove();
    if (!left.length) return;
    const notice = Object.assign(document.createElement("div"), { className: "notice notice-warn paste-overflow", role: "alert" });
    notice.textContent = `${document.body.dataset.pasteOverflow} ${left.slice(0, 12).join("; ")}${left.length > 12 ? "…" : ""}`;
    grid.after(notice);
  });
})();
