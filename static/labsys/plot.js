// Draws each {% plot %}. Plotly is 5 MB, so only a page that has a plot loads it.
(() => {
  const source = document.currentScript.dataset.plotly;
  const isRussian = document.documentElement.lang === "ru";
  const COLOURS = ["#17586e", "#b4540a", "#4d7c2a", "#7b3f98", "#a3231b", "#55646c"];
  const AXIS = { gridcolor: "#e9edef", linecolor: "#aebbc2", zerolinecolor: "#c9d2d7", automargin: true, exponentformat: "power" };
  // Plotly adds inline styles for maps unless an element has this id. The content security policy would refuse them.
  const MAP_STYLES = "9f215cf04c5486422605d13261cb87401f4e7763b6296af81e98efbc0130da53";
  let loading;

  function monthNames(month) {
    return Array.from({ length: 12 }, (_, index) => new Date(2001, index, 15).toLocaleString("ru", { month }));
  }

  function loadPlotly() {
    loading ??= new Promise((resolve, reject) => {
      document.head.append(Object.assign(document.createElement("template"), { id: MAP_STYLES }));
      document.head.append(Object.assign(document.createElement("script"), { src: source, onload: resolve, onerror: reject }));
    }).then(() => {
      const format = { months: monthNames("long"), shortMonths: monthNames("short"), date: "%d.%m.%Y", decimal: ",", thousands: " ",
        year: "%Y", month: "%b %Y", dayMonth: "%d.%m", dayMonthYear: "%d.%m.%Y" };
      const dictionary = { "Double-click to zoom back out": "Двойной щелчок возвращает масштаб", Zoom: "Масштаб", Pan: "Сдвиг",
        "Reset axes": "Исходный масштаб", "Zoom in": "Увеличить", "Zoom out": "Уменьшить", Autoscale: "Показать всё",
        "Double-click on legend to isolate one trace": "Двойной щелчок оставляет один ряд" };
      window.Plotly.register({ moduleType: "locale", name: "ru", dictionary, format });
      return window.Plotly;
    });
    return loading;
  }

  // A point whose customdata is an address of this site opens it.
  async function drawPlot(element, { data, layout = {}, config = {} }) {
    const Plotly = await loadPlotly();
    const isNew = !element.data;
    // After a resize, Plotly no longer holds its own height open.
    if (layout.height) element.style.minHeight = `${layout.height}px`;
    await Plotly.react(element, data, {
      font: { family: "Arimo, sans-serif", size: 13, color: "#1d2a30" }, colorway: COLOURS, height: 320,
      margin: { l: 10, r: 15, t: 15, b: 10 }, separators: isRussian ? ", " : ". ", hovermode: "closest",
      legend: { orientation: "h", y: 1, yanchor: "bottom" },
      template: { layout: { xaxis: AXIS, yaxis: AXIS } }, ...layout,
    }, { responsive: true, displayModeBar: false, displaylogo: false, locale: isRussian ? "ru" : "en", ...config });
    if (isNew) {
      element.on("plotly_click", ({ points: [{ customdata }] }) => {
        if (typeof customdata === "string" && /^\/(?![/\\])/.test(customdata)) location.href = customdata;
      });
    }
    return element;
  }

  function drawAll() {
    for (const figure of document.querySelectorAll(".plot > script")) {
      const element = figure.parentElement;
      figure.remove();
      drawPlot(element, JSON.parse(figure.textContent));
    }
  }

  window.labsys = { ...window.labsys, loadPlotly, drawPlot };
  drawAll();
  // A plot keeps the pixel width of the screen unless it is told that of the paper.
  for (const [event, size] of [["beforeprint", { width: 660 }], ["afterprint", { width: null, autosize: true }]]) {
    addEventListener(event, () => {
      for (const plot of document.querySelectorAll(".js-plotly-plot")) window.Plotly.relayout(plot, { ...size, height: plot.layout.height });
    });
  }
  document.addEventListener("htmx:afterSettle", drawAll);
  document.addEventListener("htmx:beforeCleanupElement", ({ target }) => {
    if (target.matches?.(".js-plotly-plot")) window.Plotly.purge(target);
  });
})();
