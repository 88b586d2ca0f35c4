// The figures on show as a picture, or as a report. Both are always light, for paper.

import { themed, visibleFigures } from "./graph.mjs";
import { $, $$, make, scenarioName, state } from "./state.mjs";

const [WIDTH, HEIGHT] = [640, 480];
const LIGHT = { ink: "#1c2530", grid: "#e1e5ea", paper: "#ffffff" };
const REPORT_STYLE = `body { max-width: 60em; margin: 2em auto; padding: 0 1em; font: 16px/1.5 system-ui, sans-serif }
img { width: 50% } td, th { padding: 0 2em 0 0; text-align: left } .spaced { margin: 0 0.2em } pre { white-space: pre-wrap }`;

/** Each figure as the user has zoomed and turned it, with a legend of its own. */
async function drawings() {
  const urls = [];
  for (const element of visibleFigures()) {
    const layout = themed(element.layout, LIGHT);
    if (layout.margin.autoexpand === false) {
      Object.assign(layout, { showlegend: true, margin: { ...layout.margin, t: 62, autoexpand: true } });
    }
    const title = element.layout.title.text;
    const url = await window.Plotly.toImage({ data: element.data, layout }, { format: "svg", width: WIDTH, height: HEIGHT });
    urls.push({ title, url });
  }
  return urls;
}

export async function picture(format) {
  const parts = (await drawings()).map(({ url }, index) => {
    const place = `translate(${(index % 2) * WIDTH} ${Math.floor(index / 2) * HEIGHT})`;
    return `<g transform="${place}">${decodeURIComponent(url.slice(url.indexOf(",") + 1))}</g>`;
  });
  const [width, height] = [WIDTH * (parts.length > 1 ? 2 : 1), HEIGHT * (Math.ceil(parts.length / 2) || 1)];
  const svg = `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}">${parts.join("")}</svg>`;
  if (format === "svg") return svg;
  const image = make("img", { src: `data:image/svg+xml,${encodeURIComponent(svg)}` });
  await image.decode();
  const canvas = make("canvas", { width: 2 * width, height: 2 * height });
  canvas.getContext("2d").drawImage(image, 0, 0, canvas.width, canvas.height);
  return new Promise((resolve) => canvas.toBlob(resolve));
}

/** Built as elements and then serialised, so that the user's words cannot become markup. */
export async function htmlReport() {
  const { scenario, drawing } = state;
  const title = scenarioName() || "Harvest Lab report";
  const rows = $$("#sliders .field, #numerics .field").map((field) =>
    make("tr", {}, make("th", {}, $("label", field).textContent), make("td", {}, $("input[type=text]", field).value)),
  );
  const report = document.implementation.createHTMLDocument(title);
  const encoding = make("meta");
  encoding.setAttribute("charset", "utf-8");
  report.documentElement.lang = "en";
  report.head.prepend(encoding, make("style", {}, REPORT_STYLE));
  report.body.append(
    make("h1", {}, title),
    make("p", {}, drawing.reading),
    ...(await drawings()).map(({ title: alt, url: src }) => make("img", { alt, src })),
    make("h2", {}, "Accuracy"),
    ...[drawing.summary, drawing.solve, ...drawing.warnings].map((text) => make("p", {}, text)),
    make("h2", {}, "Model"),
    $("#equations").cloneNode(true),
    make("table", {}, ...rows),
    make("h2", {}, "Scenario file"),
    make("pre", {}, JSON.stringify(scenario, null, 2)),
    make("p", {}, `Made with ${$("meta[name=generator]").content} on ${new Date().toISOString().slice(0, 10)}.`),
  );
  return `<!DOCTYPE html>\n${report.documentElement.outerHTML}`;
}
