const sheets = document.querySelectorAll("details[data-route]");
let selected = null;

function select(route) {
  selected = route;
  document.body.classList.toggle("selecting", route !== null);
  for (const part of document.querySelectorAll("[data-route]")) {
    part.classList.toggle("selected", part.dataset.route === route);
  }
  for (const sheet of sheets) sheet.open = sheet.dataset.route === route;
}

document.addEventListener("click", (event) => {
  if (!event.target.closest("summary, svg")) return;
  event.preventDefault();
  const route = event.target.closest("[data-route]")?.dataset.route ?? null;
  select(route === selected ? null : route);
  for (const list of document.querySelectorAll(".list")) {
    const part = list.querySelector(".selected");
    if (part && !list.contains(event.target)) {
      list.scrollTop += part.getBoundingClientRect().top - list.getBoundingClientRect().top - 50;
    }
  }
});
document.addEventListener("keydown", (event) => event.key === "Escape" && select(null));
addEventListener("beforeprint", () => sheets.forEach((sheet) => (sheet.open = true)));
addEventListener("afterprint", () => select(selected));

// A chart has one marker for each stop of a route, in order. Name it on hover.
for (const stops of document.querySelectorAll("g.stops")) {
  const sheet = sheets[stops.dataset.route - 1];
  const names = sheet.querySelectorAll(".stop");
  const number = sheet.querySelector(".badge").textContent;
  stops.querySelectorAll("use").forEach((marker, index) => {
    const title = document.createElementNS(marker.namespaceURI, "title");
    title.textContent = `${names[index].textContent} (route ${number})`;
    marker.append(title);
  });
}
