// Back to a form that has been saved shows it empty, refused or ready to make a second record. Say that it is saved.
(() => {
  const form = document.querySelector("form[data-guard-unsaved]");
  const [arrival] = performance.getEntriesByType("navigation");
  const address = location.origin + location.pathname + location.search;

  // A form that is accepted is answered with a redirect. One that is refused comes back, and is still the same form.
  const sent = JSON.parse(sessionStorage.getItem("sent"));
  sessionStorage.removeItem("sent");
  const isAnswer = arrival?.type === "navigate" && sent?.from === document.referrer;
  if (isAnswer && arrival.redirectCount) sessionStorage.setItem(`saved:${sent.key}`, location.href);
  if (!form) return;

  const key = history.state?.form ?? (isAnswer && !arrival.redirectCount ? sent.key : String(Math.random()));
  history.replaceState({ ...history.state, form: key }, "");
  form.addEventListener("submit", () => sessionStorage.setItem("sent", JSON.stringify({ key, from: address })));

  window.addEventListener("pageshow", () => {
    const saved = sessionStorage.getItem(`saved:${key}`);
    if (!saved || form.hidden) return;
    const notice = document.getElementById("already-saved").content.cloneNode(true);
    const [onwards, afresh] = notice.querySelectorAll("a");
    onwards.href = saved;
    afresh.href = address;
    afresh.addEventListener("click", () => history.replaceState(null, ""));
    form.before(notice);
    form.hidden = true;
    onwards.focus();
  });
})();
