// A file's way in: it is sent, read by a worker and asked about where it is unclear; then its areas can be taken.

const MAX_BYTES = 50 * 2 ** 20;
const dialog = () => document.getElementById("file-question");
export const words = () => dialog().dataset;

export const element = (tag, properties = {}, ...children) => {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
};

/** A sentence for the person, perhaps with a page that puts it right. */
export class Refused extends Error {
  constructor(message, url = "", link = "") {
    super(message);
    Object.assign(this, { url, link });
  }
}

export function formData(...sources) {
  const data = new FormData();
  for (const source of sources) {
    for (const [name, value] of source[Symbol.iterator] ? source : Object.entries(source)) data.append(name, value);
  }
  return data;
}

/** XMLHttpRequest, since fetch cannot tell how much of an upload is done. */
export function call(url, data, onProgress) {
  return new Promise((resolve, reject) => {
    const request = new XMLHttpRequest();
    request.open(data ? "POST" : "GET", url);
    request.responseType = "json";
    request.setRequestHeader("X-CSRFToken", document.cookie.match(/labsys_csrf=(\w+)/)?.[1] ?? document.body.dataset.csrf);
    request.upload.onprogress = ({ loaded, total }) => onProgress?.(Math.round((100 * loaded) / total));
    request.onloadend = () => {
      const answer = request.response;
      if (request.status === 401) reject(new Refused(words().signedOut));
      else if (!answer) reject(new Refused(request.status === 413 ? words().tooLarge : words().noConnection));
      else if (answer.state === "refused") reject(new Refused(answer.message, answer.link && answer.url, answer.link));
      else resolve(answer);
    };
    request.send(data);
  });
}

/** The ticked values. Rejects if the person skips the file. */
export function ask(fileName, { text, choices, likely, rows = [], multiple, url }) {
  const box = dialog();
  document.body.append(box); // out of the page's form, whose fields these are not
  const part = (name) => box.querySelector(`[data-${name}]`);
  part("file").textContent = fileName;
  box.querySelector("legend").textContent = text;
  part("preview").hidden = !rows.length;
  part("preview").tabIndex = 0;
  box.querySelector("tbody").replaceChildren(...rows.map((row) => element("tr", {}, ...row.map((cell) => element("td", {}, cell)))));
  Object.assign(part("look"), { hidden: !url, href: url ?? "" });
  const type = multiple ? "checkbox" : "radio";
  const inputs = choices.map(({ value }) => element("input", { type, name: "answer", value, checked: value === likely, className: "choice" }));
  part("choices").replaceChildren(...inputs.map((input, at) => element("label", {}, input, " ", choices[at].label)));
  const ticked = () => inputs.filter((input) => input.checked).map((input) => input.value);
  part("confirm").onclick = () => (ticked().length ? box.close("answered") : inputs[0].focus());
  part("cancel").onclick = () => box.close();
  part("choices").onkeydown = (event) => {
    if (event.key !== "Enter") return;
    event.preventDefault();
    part("confirm").click();
  };
  box.returnValue = "";
  box.showModal();
  (inputs.find((input) => input.checked) ?? inputs[0]).focus();
  return new Promise((resolve, reject) => {
    box.onclose = () => (box.returnValue ? resolve(ticked()) : reject(new Refused(words().cancelled)));
  });
}

/**
 * Gives the first of some free places. A series may end before its spare injections (`spareOf` is their number in it),
 * so the person is asked once how long theirs are, rather than files landing in the wrong tube.
 */
export function placeFinder(all, spareOf) {
  const spares = [...new Set(all.map(spareOf).filter(Boolean))].sort((a, b) => a - b);
  let length;
  return async (free, fileName) => {
    if (free.length && spareOf(free[0]) && length === undefined) {
      const choices = [spares[0] - 1, ...spares].filter(Boolean).map((value) => ({ value, label: value }));
      [length] = await ask(fileName, { text: words().howMany, choices, likely: choices[0].value });
    }
    const place = free.find((each) => !spareOf(each) || spareOf(each) <= length);
    if (!place) throw new Refused(words().noSlot);
    return place;
  };
}

async function answer(file) {
  const [value] = await ask(file.name, file.question);
  return call(file.progress_url, formData({ key: file.question.key, value }));
}

/** One line of the page's log of files, which `say` rewrites as the file moves on. */
export function logLine(name) {
  const log = document.querySelector("[data-file-log]");
  const line = element("li");
  log.hidden = false;
  log.querySelector("ul").append(line);
  const say = (tone, text, url, link) => {
    line.className = `notice-${tone}`;
    line.replaceChildren(element("strong", {}, name), " — ", text, " ");
    if (url) line.append(element("a", { href: url, target: "_blank" }, link || words().open));
  };
  say("info", words().sending);
  return { say, fail: (error) => say("bad", error.message, error.url, error.link) };
}

export async function send(file, fields, line) {
  if (file.size > MAX_BYTES) throw new Refused(words().tooLarge);
  await file.slice(0, 1).arrayBuffer().catch(() => Promise.reject(new Refused(words().folder)));
  const data = formData(fields, { "area-file": file });
  const sent = await call(words().receiveUrl, data, (percent) => line.say("info", `${words().sending} ${percent} %`));
  line.say("info", words().reading);
  return sent;
}

/** Waits for the worker. The state is asked for afresh: an answer about an earlier file may have settled this one. */
export async function read(sent, line) {
  let file = sent.state === "ready" ? sent : await call(sent.progress_url);
  for (let pause = 80; file.state !== "ready"; pause = Math.min(pause * 1.25, 2000)) {
    if (file.state === "question") file = await answer(file);
    else if (file.state !== "waiting") throw new Refused(file.message || words().cancelled);
    else {
      line.say("info", file.message || words().reading);
      await new Promise((resolve) => setTimeout(resolve, pause));
      file = await call(file.progress_url);
    }
  }
  return { ...file, seen: sent.seen };
}

/** What a signal gives the slot that `fields` name. With `anySignal`, null if its file has several that could. */
export async function takeAreas(signal, fields, anySignal = false) {
  const choice = { signal: signal.id, origin: document.querySelector("[data-area-origin]")?.value || null, pointed_at: {} };
  for (;;) {
    const data = formData(fields, { "area-choice": JSON.stringify(choice) }, anySignal ? { "area-any-signal": "" } : {});
    const taken = await call(words().takeUrl, data);
    if (taken.state === "taken") return taken;
    if (taken.state === "several_signals") return null;
    if (taken.state === "question") await answer(taken);
    else choice.pointed_at[taken.question.key] = await ask(signal.label, taken.question);
  }
}

export const naturally = new Intl.Collator(undefined, { numeric: true }).compare;

/** By the time of injection where every file states one, and otherwise by name. */
export function inRunOrder(items, signalOf) {
  const timed = items.every((item) => signalOf(item).injected_at);
  const time = (item) => (timed ? Date.parse(signalOf(item).injected_at) : 0);
  return [...items].sort((a, b) => time(a) - time(b) || (signalOf(a).chromatogram === signalOf(b).chromatogram
    ? signalOf(a).id - signalOf(b).id : naturally(signalOf(a).label, signalOf(b).label)));
}

/** Sends all the files, so that the workers read them meanwhile, then waits for each. Those that fail are logged. */
export async function readAll(files, fields, onProgress) {
  const items = [...files].sort((a, b) => naturally(a.name, b.name)).map((file) => ({ file, line: logLine(file.name) }));
  let steps = 0;
  for (const item of items) {
    item.sent = await send(item.file, fields, item.line).catch(item.line.fail);
    onProgress?.((steps += 1), 0, items.length);
  }
  for (const [done, item] of items.entries()) {
    item.read = item.sent && (await read(item.sent, item.line).catch(item.line.fail));
    if (item.read) item.line.say("info", `${words().read}.`);
    onProgress?.((steps += 1), done + 1, items.length);
  }
  return inRunOrder(items.filter((item) => item.read), (item) => item.read.signals[0]);
}

let busy = Promise.resolve();
/** One task at a time, so that questions come one by one and each file knows what the earlier ones settled. */
export const inTurn = (task) => (busy = busy.then(task).catch((error) => console.error(error)));

export function pickFiles(onFiles) {
  const input = element("input", { type: "file", multiple: true });
  input.addEventListener("change", () => onFiles([...input.files]));
  input.click();
}

export const pastedTable = (text) => new File([text], `${words().clipboard}.txt`);

/** The large zone of the pages that take many files. Anywhere on such a page will do for a drop or a paste. */
export function watchDropZone(fields, onRead) {
  const zone = document.querySelector("[data-drop-zone]");
  const total = zone.querySelector("[data-total]");
  const showProgress = (steps, done, count) => {
    total.hidden = false;
    Object.assign(total.querySelector("progress"), { value: steps, max: 2 * count });
    total.querySelector("span").textContent = `${done} / ${count}`;
  };
  const take = (files) => files.length && inTurn(async () => {
    const items = await readAll(files, fields(), showProgress);
    for (const { line, read: file } of items) {
      const doubt = `${file.seen} ${file.message}`.trim();
      line.say(doubt ? "warn" : "good", doubt || `${words().read}.`, file.url);
    }
    await onRead?.(items);
  });
  zone.querySelector("[data-pick]").addEventListener("click", () => pickFiles(take));
  document.addEventListener("dragover", (event) => {
    event.preventDefault();
    zone.classList.add("dropping");
  });
  document.addEventListener("dragleave", () => zone.classList.remove("dropping"));
  document.addEventListener("drop", (event) => {
    event.preventDefault();
    zone.classList.remove("dropping");
    take([...event.dataTransfer.files]);
  });
  document.addEventListener("paste", ({ target, clipboardData }) => {
    const text = clipboardData.getData("text/plain");
    if (!target.matches?.("input, textarea")) take(/[\t\n]/.test(text.trim()) ? [pastedTable(text)] : [...clipboardData.files]);
  });
}
