// Rows that are added on the pages of a sampling act and of one sample.
(() => {
  const MAX_TUBES = 10;
  const grid = document.querySelector(".act-grid");

  function copyHeadings(row) {
    const headings = [...grid.tHead.rows[0].cells].map((cell) => cell.title);
    let column = 0;
    for (const cell of row.cells) {
      if (cell.querySelector("input:not([type=hidden]), select")) cell.dataset.heading = headings[column];
      column += cell.colSpan;
    }
  }

  function append(parent, templateId, sample, tube = 0) {
    const html = document.getElementById(templateId).innerHTML;
    parent.insertAdjacentHTML("beforeend", html.replaceAll("__sample__", sample).replaceAll("__tube__", tube));
    const added = parent.lastElementChild;
    copyHeadings(added.rows?.[0] ?? added);
    window.htmx.process(added);
    return added;
  }

  const addSample = () => append(grid, "empty-sample", Number([...grid.tBodies].at(-1)?.dataset.sample ?? -1) + 1);
  const focusIn = (part) => part.querySelector("input:not([type=hidden])").focus();

  function showTube(button) {
    const number = document.querySelector("[data-tube][hidden]").dataset.tube;
    const parts = document.querySelectorAll(`[data-tube="${number}"]`);
    for (const part of parts) part.hidden = false;
    focusIn(parts[0]);
    button.hidden = !document.querySelector("[data-tube][hidden]");
  }

  function fillWithZeros(tube) {
    for (const cell of tube.querySelectorAll("[data-backup] input[data-area-target]")) cell.value ||= "0";
    tube.querySelector("[data-backup] input").dispatchEvent(new Event("input", { bubbles: true }));
  }

  document.addEventListener("click", ({ target }) => {
    const body = target.closest("tbody");
    if (target.matches("[data-add-sample]")) focusIn(addSample());
    if (target.matches("[data-add-tube]") && body.rows.length < MAX_TUBES) {
      focusIn(append(body, "empty-tube", body.dataset.sample, body.rows.length));
    }
    if (target.matches("[data-show-tube]")) showTube(target);
    if (target.matches("[data-no-peaks]")) fillWithZeros(body);
  });

  if (!grid) return;
  for (const body of grid.tBodies) [...body.rows].forEach(copyHeadings);

  // There is always an empty row at the end, and room for all the lines of a pasted block.
  grid.addEventListener("input", ({ target }) => target.closest("tbody") === [...grid.tBodies].at(-1) && addSample());
  grid.addEventListener("paste", ({ target, clipboardData }) => {
    const lines = clipboardData.getData("text/plain").trim().split(/\r\n|\r|\n/).length;
    const missing = target.closest("tr").rowIndex + Math.min(lines, 200) - grid.rows.length;
    for (let added = 0; added < missing; added++) addSample();
  });
})();
