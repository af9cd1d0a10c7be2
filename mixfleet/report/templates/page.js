// One route at a time is selected, in the list, the map, the timeline and the drivers' sheets.
let selected = null;

const canvas = document.querySelector("#map .canvas");
const labels = canvas && new MapLabels(canvas);
const view = canvas && new MapView(canvas, MapLabels.points(canvas.dataset.extent), () => {
  labels.draw(view, selected);
  tiles?.follow();
});
const tileLayer = canvas?.querySelector(".tiles");
const tiles = tileLayer && new MapTiles(tileLayer, view);
view?.resize();

function select(route, { move = true } = {}) {
  selected = route;
  document.body.classList.toggle("selecting", route !== null);
  for (const part of document.querySelectorAll("[data-route]")) {
    part.classList.toggle("selected", part.dataset.route === route);
    if (part.matches("details")) part.open = part.dataset.route === route;
  }
  if (move) view?.fit(route ? labels.extent(route) : undefined);
  else labels.draw(view, selected);
}

function reveal(clicked) {
  for (const list of document.querySelectorAll(".list")) {
    const part = list.querySelector(".selected");
    if (!part) continue;
    const offset = part.getBoundingClientRect().top - list.getBoundingClientRect().top;
    if (offset < 0 || !list.contains(clicked)) list.scrollTop += offset - 24;
  }
}

document.addEventListener("click", (event) => {
  const { target } = event;
  const zoom = target.closest("[data-zoom]")?.dataset.zoom;
  if (zoom) return zoom === "all" ? view.fit() : view.zoomBy(Number(zoom));
  if (target.closest("#print")) return printSheets();
  if (target.closest("#clear")) return select(null);
  const onMap = canvas?.contains(target);
  if (onMap ? view.dragged : !target.closest(".list summary")) return;
  event.preventDefault();
  const route = target.closest("[data-route]")?.dataset.route ?? null;
  // A reader who has zoomed in on the map has chosen what to look at.
  select(route === selected ? null : route, { move: !onMap || view.zoom <= 1 });
  reveal(target);
});
document.addEventListener("keydown", (event) => event.key === "Escape" && select(null));

function printSheets() {
  document.body.classList.add("only-sheets");
  print();
}

// A long route is set smaller, so that it stays on its page for as long as that can be read.
function fitSheets(sheets) {
  const PAGE = 950; // pixels between the margins of US Letter, which is shorter than A4
  for (let font = 11; font >= 8 && sheets.length; font -= 0.25) {
    for (const sheet of sheets) sheet.style.setProperty("--font", `${font}px`);
    sheets = sheets.filter((sheet) => sheet.offsetHeight > PAGE);
  }
}

function setOnPaper(printing) {
  document.querySelector("#sheets")?.classList.toggle("paper", printing);
  for (const table of document.querySelectorAll("#sheets table")) table.classList.toggle("cards", !printing);
  if (printing) fitSheets([...document.querySelectorAll("#sheets article")]);
  else document.body.classList.remove("only-sheets");
}

addEventListener("beforeprint", () => {
  if (!document.body.matches(".only-sheets")) select(null);
  setOnPaper(true);
});
addEventListener("afterprint", () => setOnPaper(false));
