// Back to a form that has been saved shows it empty, refused or ready to make a second record. Say that it is saved.
(() => {
  // After a session's end, the sign-in and the page behind it carry the form on, and count as that same form.
  const form = document.querySelector("form[data-guard-unsaved], form[data-carries]");
  const [arrival] = performance.getEntriesByType("navigation");
  const address = new URL(form?.dataset.carries ?? location.pathname + location.search, location.origin).href;

  // A form that is accepted is answered with a redirect. One that is refused comes back, and is still the same form.
  const sent = JSON.parse(sessionStorage.getItem("sent"));
  sessionStorage.removeItem("sent");
  const isAnswer = arrival?.type === "navigate" && sent?.from === document.referrer;
  if (isAnswer && arrival.redirectCount) sessionStorage.setItem(`saved:${sent.key}`, location.href);
  if (!form) return;

  const key = history.state?.form ?? (isAnswer && !arrival.redirectCount ? sent.key : String(Math.random()));
  // A marked page is fetched anew by a reload, so one that carries the form is marked only as it is left.
  if (!form.dataset.carries) history.replaceState({ ...history.state, form: key }, "");
  form.addEventListener("submit", () => {
    if (form.dataset.carries) history.replaceState({ form: key }, "", address);
    sessionStorage.setItem("sent", JSON.stringify({ key, from: address }));
  });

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
