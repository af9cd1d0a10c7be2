// The part of the map that is in view, and the ways to move it: wheel, drag, pinch, keys, buttons.
class MapView {
  static MOST_ZOOM = 2000;
  static DRAG_PIXELS = 5; // a shorter move is a click
  static SCROLL_PAUSE = 400; // ms; until then, the wheel goes on scrolling the page

  constructor(canvas, points, onChange) {
    Object.assign(this, { canvas, points, onChange, pointers: new Map(), scrolled: -Infinity });
    canvas.addEventListener("wheel", (event) => this.wheel(event), { passive: false });
    canvas.addEventListener("pointerdown", (event) => this.press(event));
    canvas.addEventListener("keydown", (event) => this.key(event));
    addEventListener("pointermove", (event) => this.drag(event));
    for (const type of ["pointerup", "pointercancel"]) {
      addEventListener(type, (event) => this.pointers.delete(event.pointerId));
    }
    addEventListener("scroll", () => (this.scrolled = performance.now()));
    addEventListener("resize", () => this.resize());
  }

  // How many times larger than the whole map the view is.
  get zoom() {
    return this.whole.pixel / this.pixel;
  }

  resize() {
    const { width, height } = this.canvas.getBoundingClientRect();
    if (!width || (width === this.width && height === this.height)) return;
    const zoom = this.whole ? this.zoom : 1;
    Object.assign(this, { width, height });
    this.whole = this.around(this.points);
    this.show(zoom > 1 ? { ...this, pixel: this.whole.pixel / zoom } : this.whole);
  }

  // The centre, and the size of a pixel, at which these points fill the view with room for names.
  around(points) {
    const [xs, ys] = [points.map((point) => point.x), points.map((point) => point.y)];
    const range = (values) => [Math.min, Math.max].map((pick) => values.reduce((a, b) => pick(a, b)));
    const [[left, right], [top, bottom]] = [range(xs), range(ys)];
    const pixel = Math.max((right - left) / (0.8 * this.width), (bottom - top) / (0.86 * this.height));
    return { x: (left + right) / 2, y: (top + bottom) / 2, pixel: pixel || this.whole?.pixel || 1 };
  }

  fit(points = this.points) {
    this.show(this.around(points));
  }

  show({ x, y, pixel }) {
    const within = (value) => Math.min(Math.max(value, 0), 1000);
    Object.assign(this, { x: within(x), y: within(y), pixel: this.allowed(pixel) });
    const corner = this.toMap(0, 0);
    const box = [corner.x, corner.y, this.width * this.pixel, this.height * this.pixel];
    this.canvas.setAttribute("viewBox", box.join(" "));
    this.canvas.style.setProperty("--pixel", this.pixel);
    this.canvas.style.setProperty("--growth", Math.sqrt(this.zoom));
    this.canvas.classList.toggle("zoomed", this.zoom > 1);
    this.onChange();
  }

  allowed(pixel) {
    return Math.min(Math.max(pixel, this.whole.pixel / MapView.MOST_ZOOM), this.whole.pixel);
  }

  toMap(x, y) {
    return { x: this.x + (x - this.width / 2) * this.pixel, y: this.y + (y - this.height / 2) * this.pixel };
  }

  toScreen({ x, y }) {
    return { x: (x - this.x) / this.pixel + this.width / 2, y: (y - this.y) / this.pixel + this.height / 2 };
  }

  // The point of the map at `fixed` stays where it is on the screen.
  zoomBy(factor, fixed = this) {
    const pixel = this.allowed(this.pixel / factor);
    if (factor < 1 && pixel === this.whole.pixel) return this.fit();
    const ratio = pixel / this.pixel;
    this.show({ x: fixed.x + (this.x - fixed.x) * ratio, y: fixed.y + (this.y - fixed.y) * ratio, pixel });
  }

  panBy(across, down) {
    this.show({ x: this.x + across * this.pixel, y: this.y + down * this.pixel, pixel: this.pixel });
  }

  under({ clientX, clientY }) {
    const { left, top } = this.canvas.getBoundingClientRect();
    return this.toMap(clientX - left, clientY - top);
  }

  wheel(event) {
    const scrolling = performance.now() - this.scrolled < MapView.SCROLL_PAUSE;
    if (!event.ctrlKey && (scrolling || (event.deltaY > 0 && this.zoom <= 1))) return;
    event.preventDefault();
    const pixels = event.deltaY * (event.deltaMode ? 30 : 1);
    this.zoomBy(2 ** (-pixels / 200), this.under(event));
  }

  press(event) {
    if (event.button !== 0) return;
    this.pointers.set(event.pointerId, event);
    this.dragged = this.pointers.size > 1;
  }

  drag(event) {
    const last = this.pointers.get(event.pointerId);
    if (!last) return;
    const apart = (a, b) => Math.hypot(a.clientX - b.clientX, a.clientY - b.clientY);
    this.dragged ||= apart(last, event) > MapView.DRAG_PIXELS;
    if (!this.dragged) return;
    this.pointers.set(event.pointerId, event);
    const other = [...this.pointers.values()].find((each) => each !== event);
    if (other) this.zoomBy(apart(event, other) / apart(last, other) || 1, this.under(other));
    else this.panBy(last.clientX - event.clientX, last.clientY - event.clientY);
  }

  key(event) {
    const step = 60;
    const moves = { ArrowLeft: [-step, 0], ArrowRight: [step, 0], ArrowUp: [0, -step], ArrowDown: [0, step] };
    const factor = { "+": 2, "=": 2, "-": 0.5 }[event.key];
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    if (factor) this.zoomBy(factor);
    else if (event.key in moves) this.panBy(...moves[event.key]);
    else return;
    event.preventDefault();
  }
}
