// A form that asks for one signal: that of a file dropped on the page joins the list and is chosen.
import { formData, watchDropZone } from "./intake.js";

const panel = document.querySelector("[data-instrument]");
const select = panel.querySelector("select[name=signal]");

watchDropZone(() => formData({ instrument: panel.dataset.instrument }), (items) => {
  const signals = items.flatMap(({ read }) => read.signals);
  const isListed = ({ id }) => [...select.options].some(({ value }) => value === String(id));
  select.options[0].after(...signals.filter((each) => !isListed(each)).map(({ id, label }) => new Option(label, id)));
  if (signals.length) select.value = signals[0].id;
});
