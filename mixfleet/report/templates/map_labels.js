// What is drawn over the map at the screen's scale: names, a scale bar, and for the selected route
// its direction and the order of its stops.
class MapLabels {
  static AREA_FOR_A_NAME = 5000; // square pixels; on a more crowded view, stops go without names
  static ARROW_LEG = 38; // pixels; a shorter leg has no room for an arrow
  static BEND = 12; // pixels
  static BADGE = 18; // pixels across

  constructor(canvas) {
    this.canvas = canvas;
    this.layer = canvas.querySelector(".overlay");
    this.ruler = document.createElement("canvas").getContext("2d");
    this.ruler.font = `11.5px ${getComputedStyle(canvas).fontFamily}`;
    this.places = [...canvas.querySelectorAll(".place")].map((mark) => {
      const { e: x, f: y } = mark.transform.baseVal.getItem(0).matrix;
      const is = (kind) => mark.classList.contains(kind);
      const [{ route }, { name, order }] = [mark.parentNode.dataset, mark.dataset];
      return { x, y, route, name, order: Number(order), depot: is("depot"), unserved: is("unserved"), collects: is("collects") };
    });
    // By route, the points of each of its legs.
    const legs = (path) => path.getAttribute("d").split("M").slice(1).map(MapLabels.points);
    this.routes = new Map([...canvas.querySelectorAll(".reach")].map((path) => [path.parentNode.dataset.route, legs(path)]));
  }

  extent(route) {
    return [...this.routes.get(route).flat(), ...this.places.filter((place) => place.route === route)];
  }

  draw(view, route) {
    const corner = view.toMap(0, 0);
    this.layer.replaceChildren();
    this.layer.setAttribute("transform", `translate(${corner.x} ${corner.y}) scale(${view.pixel})`);
    const controls = [...this.canvas.parentNode.querySelectorAll(".controls, .streets")];
    const box = (part) => ({ x: part.offsetLeft, y: part.offsetTop, width: part.offsetWidth, height: part.offsetHeight });
    Object.assign(this, { view, taken: controls.map(box) });
    const onScreen = (place) => ({ ...place, ...view.toScreen(place) });
    const inView = ({ x, y }) => x >= 0 && y >= 0 && x <= view.width && y <= view.height;
    const places = this.places.map(onScreen).filter(inView);
    const depots = places.filter((place) => place.depot);
    this.drawScale();
    let stops = route ? places.filter((place) => place.route === route) : this.worthNaming(places);
    const routes = route ? [this.routes.get(route)] : stops.length ? [...this.routes.values()] : [];
    const legs = routes.flat().map((leg) => this.segments(leg));
    if (route) {
      this.layer.style.cssText = this.canvas.querySelector(`[data-route="${route}"]`).style.cssText;
      legs.forEach((leg) => this.drawArrows(leg));
      stops = this.drawOrder(stops);
    }
    const screen = { x: 0, y: 0, width: view.width, height: view.height };
    this.drawNames([...depots, ...stops], legs.flat().filter((segment) => MapLabels.crosses(segment, screen)));
  }

  // A leg on the screen, without the bends of a road that are too small to matter there.
  segments(leg) {
    const points = leg.map((point) => this.view.toScreen(point));
    const found = [];
    let from = points[0];
    for (const to of points.slice(1)) {
      if (to !== points.at(-1) && MapLabels.span([from, to]) < MapLabels.BEND) continue;
      found.push([from, to]);
      from = to;
    }
    return found;
  }

  // All stops in view if there is room for their names, or else the unserved ones, or else none.
  worthNaming(places) {
    const room = (this.view.width * this.view.height) / MapLabels.AREA_FOR_A_NAME;
    const stops = places.filter((place) => !place.depot);
    return [stops, stops.filter((stop) => stop.unserved), []].find((some) => some.length <= room);
  }

  add(name, attributes, text = "", parent = this.layer) {
    const element = document.createElementNS(this.layer.namespaceURI, name);
    for (const [key, value] of Object.entries(attributes)) element.setAttribute(key, value);
    element.textContent = text;
    return parent.appendChild(element);
  }

  drawScale() {
    const { unit, unitLength } = this.canvas.dataset;
    const aPixel = this.view.pixel * unitLength;
    const most = (aPixel * this.view.width) / 5;
    const power = 10 ** Math.floor(Math.log10(most));
    const length = [5, 2, 1].map((step) => step * power).find((each) => each <= most) ?? power;
    const [width, y] = [length / aPixel, this.view.height - 14];
    const scale = this.add("g", { class: "scale" });
    this.add("path", { d: `M12 ${y - 3}v6m0-3h${width}m0-3v6` }, "", scale);
    const text = length.toLocaleString("en", { maximumSignificantDigits: 1 });
    this.add("text", { x: 18 + width, y }, `${text} ${unit}`, scale);
    this.taken.push({ x: 0, y: y - 8, width: width + 70, height: 22 });
  }

  drawArrows(leg) {
    const length = leg.reduce((sum, segment) => sum + MapLabels.span(segment), 0);
    if (length < MapLabels.ARROW_LEG) return;
    // Past the middle, clear of the arrow of a way back, and on a long leg near both ends too.
    for (let along of length > 400 ? [90, 0.58 * length, length - 60] : [0.58 * length]) {
      let at = 0;
      while (along > MapLabels.span(leg[at])) along -= MapLabels.span(leg[at++]);
      const [from, to] = leg[at];
      const [across, down, share] = [to.x - from.x, to.y - from.y, along / MapLabels.span(leg[at])];
      const place = `translate(${from.x + share * across} ${from.y + share * down})`;
      const angle = (Math.atan2(down, across) * 180) / Math.PI;
      this.add("path", { class: "arrow", d: "M8 0-7 6.5-3 0-7-6.5Z", transform: `${place} rotate(${angle})` });
    }
  }

  // Stops that would cover each other share a badge, such as "3+". Returns the badges, as places to name.
  drawOrder(stops) {
    const groups = [];
    for (const stop of stops) {
      const near = groups.find(([{ x, y }]) => Math.hypot((x - stop.x) / 1.5, y - stop.y) < MapLabels.BADGE - 3);
      if (near) near.push(stop);
      else groups.push([stop]);
    }
    return groups.map((group) => {
      const { x, y, name, order } = group[0];
      const text = group.length > 1 ? `${order}+` : order;
      const [width, height] = [Math.max(this.ruler.measureText(text).width + 5, MapLabels.BADGE), MapLabels.BADGE];
      const badge = this.add("g", { class: group.every((stop) => stop.collects) ? "order collects" : "order" });
      this.add("rect", { x: x - width / 2, y: y - height / 2, width, height, rx: height / 2 }, "", badge);
      this.add("text", { x, y }, text, badge);
      return { x, y, width, height, name, more: group.length - 1 };
    });
  }

  // Each name takes the free side of its place that the fewest lines cross. A name with none waits
  // for a closer zoom.
  drawNames(places, segments) {
    const marks = places.map(({ x, y, depot, width = depot ? 20 : 10, height = width }) => (
      { x: x - width / 2, y: y - height / 2, width, height }
    ));
    this.taken.push(...marks);
    places.forEach(({ name, more, depot }, at) => {
      const letters = [...name];
      const text = (letters.length > 28 ? `${letters.slice(0, 27).join("")}…` : name) + (more ? ` +${more}` : "");
      const width = this.ruler.measureText(text).width * (depot ? 1.1 : 1);
      const free = this.sides(marks[at], width, 13).filter((side) => this.isFree(side));
      const crossings = free.map((side) => segments.filter((segment) => MapLabels.crosses(segment, side)).length);
      const box = free[crossings.indexOf(Math.min(...crossings))];
      if (!box) return;
      this.taken.push({ ...box, x: box.x - 3, width: box.width + 8 }); // or two names read as one
      this.add("text", { class: "label", x: box.x, y: box.y + box.height / 2, "font-weight": depot ? 700 : 400 }, text);
    });
  }

  // From text such as "1,2 3,4".
  static points(text) {
    return text.split(" ").map((pair) => pair.split(",").map(Number)).map(([x, y]) => ({ x, y }));
  }

  static span([from, to]) {
    return Math.hypot(to.x - from.x, to.y - from.y);
  }

  // Their extents overlap, and the box has corners on both sides of the segment.
  static crosses([from, to], { x, y, width, height }) {
    const misses = (a, b, low, size) => Math.max(a, b) < low || Math.min(a, b) > low + size;
    if (misses(from.x, to.x, x, width) || misses(from.y, to.y, y, height)) return false;
    const side = ([cx, cy]) => (to.x - from.x) * (cy - from.y) > (to.y - from.y) * (cx - from.x);
    return new Set([[x, y], [x + width, y], [x, y + height], [x + width, y + height]].map(side)).size > 1;
  }

  sides(mark, width, height) {
    const xs = [mark.x + mark.width + 3, mark.x - width - 3, mark.x + (mark.width - width) / 2];
    const ys = [mark.y + (mark.height - height) / 2, mark.y - height - 1, mark.y + mark.height + 1];
    const order = [[0, 0], [1, 0], [2, 1], [2, 2], [0, 1], [1, 1], [0, 2], [1, 2]];
    return order.map(([across, down]) => ({ x: xs[across], y: ys[down], width, height }));
  }

  isFree(box) {
    const [right, bottom] = [box.x + box.width, box.y + box.height];
    const covers = (other) => other.x < right && box.x < other.x + other.width && other.y < bottom && box.y < other.y + other.height;
    return box.x >= 0 && box.y >= 0 && right <= this.view.width && bottom <= this.view.height && !this.taken.some(covers);
  }
}
