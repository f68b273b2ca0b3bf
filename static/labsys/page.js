// What every page does: the menu, the search key, forms that lose nothing, and failures of background requests.
(() => {
  const unsaved = new Set();

  document.querySelector(".menu-button").addEventListener("click", ({ currentTarget }) => {
    currentTarget.setAttribute("aria-expanded", document.getElementById("menu").classList.toggle("open"));
  });

  document.addEventListener("keydown", (event) => {
    // By position too, since that key gives a full stop in the Russian layout.
    const isSlash = event.key === "/" || event.code === "Slash";
    if (isSlash && !event.ctrlKey && !event.metaKey && !event.target.closest("input, textarea, select")) {
      event.preventDefault();
      document.getElementById("search-everywhere").focus();
    }
    // A live preview that replaces the focused link leaves the focus on the body.
    const form = event.target === document.body ? document.querySelector("[data-guard-unsaved]:not([hidden])") : event.target.form;
    if (event.key === "Enter" && (event.ctrlKey || event.metaKey) && form) {
      event.preventDefault();
      form.requestSubmit(event.shiftKey ? form.querySelector("[name=and_next]") : null);
    }
  });

  document.addEventListener("change", ({ target }) => {
    if (!target.dataset.tickAll) return;
    for (const box of target.form.querySelectorAll(`[name="${target.dataset.tickAll}"]`)) box.checked = target.checked;
  });

  document.addEventListener("input", ({ target }) => {
    if (target.type !== "password" && target.form?.matches("[data-guard-unsaved]")) unsaved.add(target.form);
  });
  document.addEventListener("submit", ({ target }) => unsaved.delete(target));
  window.addEventListener("beforeunload", (event) => {
    if (unsaved.size) event.preventDefault();
  });

  // A remedy that a half-filled form links to opens beside it, and the preview is asked again on coming back.
  document.addEventListener("click", ({ target }) => {
    const link = target.closest("[data-guard-unsaved] :is(.notice a[href], .remedy)");
    if (!link) return;
    link.target = "_blank";
    const previews = link.closest("form").querySelectorAll("[hx-trigger*='revisit']");
    window.addEventListener("focus", () => previews.forEach((each) => window.htmx.trigger(each, "revisit")), { once: true });
  });

  const firstError = document.querySelector("form [aria-invalid='true']");
  const firstField = document.querySelector("[data-guard-unsaved] :is(input:not([type=hidden], [readonly]), select[name], textarea)");
  const namedField = document.getElementById(location.hash.slice(1));
  if (firstError) firstError.focus();
  else if (namedField?.form) namedField.focus();
  else if (!document.querySelector("[autofocus]")) firstField?.focus({ preventScroll: true });

  // A section that a person unfolded stays so when a live preview replaces it, and on the next page.
  document.addEventListener("toggle", ({ target }) => {
    if (target.dataset?.remember) sessionStorage.setItem(target.dataset.remember, target.open ? "open" : "");
  }, true);

  function prepare() {
    for (const section of document.querySelectorAll("details[data-remember]")) {
      const remembered = sessionStorage.getItem(section.dataset.remember);
      if (remembered !== null) section.open = Boolean(remembered);
    }
    // A table that is wider than the page must be reachable by keyboard to be scrolled.
    for (const box of document.querySelectorAll(".scroll")) if (box.scrollWidth > box.clientWidth) box.tabIndex = 0;
  }
  prepare();
  document.addEventListener("htmx:afterSwap", prepare);

  // A finished job reloads its page, often before the person has read what their last act did.
  document.addEventListener("htmx:beforeOnLoad", ({ detail }) => {
    if (!detail.xhr.getResponseHeader("HX-Refresh")) return;
    const notices = [...document.querySelectorAll("[data-flash]")].map((each) => [each.className, each.textContent]);
    sessionStorage.setItem("flash", JSON.stringify({ path: location.pathname, notices }));
  });
  const carried = JSON.parse(sessionStorage.getItem("flash"));
  sessionStorage.removeItem("flash");
  for (const [className, textContent] of carried?.path === location.pathname ? carried.notices : []) {
    const notice = Object.assign(document.createElement("div"), { className, textContent, role: "status" });
    notice.dataset.flash = "";
    document.querySelector(".page-head").before(notice);
  }

  document.addEventListener("htmx:afterRequest", ({ detail }) => {
    document.getElementById("session-ended").hidden = detail.xhr.status !== 401;
    if (detail.xhr.status) document.getElementById("no-connection").hidden = detail.xhr.status < 500;
  });
  document.addEventListener("htmx:sendError", () => (document.getElementById("no-connection").hidden = false));
})();
