// A click on the calendar sign of a date field, or Alt+Down in it, opens the browser's picker.
(() => {
  const SIGN_WIDTH = 30;

  function pick(field) {
    document.querySelector(".picker")?.remove();
    const picker = Object.assign(document.createElement("input"), { type: field.dataset.calendar, className: "picker", tabIndex: -1 });
    const box = field.getBoundingClientRect();
    picker.setAttribute("aria-hidden", "true");
    Object.assign(picker.style, { left: `${box.left + scrollX}px`, top: `${box.top + scrollY}px`, height: `${box.height}px` });
    picker.value = field.value.trim().replace(/^(\d\d)\.(\d\d)\.(\d{4})/, "$3-$2-$1").replace(" ", "T");
    picker.addEventListener("input", () => {
      const text = picker.value.replace("T", " ");
      field.value = document.documentElement.lang === "ru" ? text.replace(/^(\d{4})-(\d\d)-(\d\d)/, "$3.$2.$1") : text;
      field.dispatchEvent(new Event("input", { bubbles: true }));
    });
    document.body.append(picker);
    // The picker opens where its field was last laid out.
    picker.getBoundingClientRect();
    picker.showPicker?.();
  }

  document.addEventListener("click", ({ target, offsetX }) => {
    if (target.dataset?.calendar && offsetX > target.clientWidth - SIGN_WIDTH) pick(target);
  });
  document.addEventListener("keydown", (event) => {
    if (event.altKey && event.key === "ArrowDown" && event.target.dataset?.calendar) pick(event.target);
  });
})();
