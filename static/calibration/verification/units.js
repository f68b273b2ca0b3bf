// Headings and fields follow the units as they are chosen, so that no number is typed under a stale one.
document.addEventListener("change", ({ target: select }) => {
  if (!["signal_unit", "time_unit", "area_time_unit"].includes(select.name)) return;
  const name = select.selectedOptions[0].text;
  for (const label of document.querySelectorAll(`[data-unit="${select.name}"]`)) label.textContent = name;
  if (select.name === "time_unit") {
    for (const input of document.querySelectorAll('[data-area-value^="retention"]')) input.dataset.areaValue = `retention_${select.value}`;
  }
  if (select.name !== "signal_unit") return;
  for (const field of ["noise", "drift", "working_noise"]) {
    for (const unit of select.form.elements[field].closest(".field").querySelectorAll(".input-group-text, label .visually-hidden")) {
      unit.textContent = unit.textContent.replace(/[^,\s/]+/, name);
    }
  }
});
