// The street map behind the routes. No tile is asked for until the reader turns it on.
class MapTiles {
  static SIDE = 256; // pixels
  static MOST_ZOOM = 19;
  static PAUSE = 150; // ms of rest, so that no tile is loaded for a view that only passes by

  constructor(layer, view) {
    const [left, top, side] = layer.dataset.world.split(" ").map(Number);
    Object.assign(this, { layer, view, left, top, side, frame: layer.closest(".window") });
    this.toggle = this.frame.querySelector(".streets input");
    this.toggle.addEventListener("change", () => this.draw());
  }

  follow() {
    clearTimeout(this.timer);
    if (this.toggle.checked) this.timer = setTimeout(() => this.draw(), MapTiles.PAUSE);
  }

  draw() {
    this.frame.classList.toggle("with-tiles", this.toggle.checked);
    this.frame.classList.remove("tiles-failed");
    const shown = new Map([...this.layer.children].map((image) => [image.dataset.place, image]));
    const wanted = this.toggle.checked ? this.inView() : [];
    this.layer.replaceChildren(...wanted.map((tile) => shown.get(`${tile.z}/${tile.x}/${tile.y}`) ?? this.image(tile)));
  }

  inView() {
    const { view } = this;
    const sharpest = Math.round(Math.log2(this.side / view.pixel / MapTiles.SIDE));
    const z = Math.min(Math.max(sharpest, 0), MapTiles.MOST_ZOOM);
    const size = this.side / 2 ** z;
    const [first, last] = [view.toMap(0, 0), view.toMap(view.width, view.height)].map(({ x, y }) => (
      { x: Math.floor((x - this.left) / size), y: Math.floor((y - this.top) / size) }
    ));
    const tiles = [];
    for (let y = Math.max(first.y, 0); y <= Math.min(last.y, 2 ** z - 1); y++) {
      for (let x = first.x; x <= last.x; x++) tiles.push({ x, y, z, size });
    }
    return tiles;
  }

  image({ x, y, z, size }) {
    const image = document.createElementNS(this.layer.namespaceURI, "image");
    const numbers = { x: ((x % 2 ** z) + 2 ** z) % 2 ** z, y, z }; // the globe repeats east and west
    const href = this.layer.dataset.tiles.replace(/{([xyz])}/g, (_, name) => numbers[name]);
    const seamless = size * (1 + 1 / MapTiles.SIDE);
    const box = { x: this.left + x * size, y: this.top + y * size, width: seamless, height: seamless };
    for (const [key, value] of Object.entries({ ...box, href })) image.setAttribute(key, value);
    image.dataset.place = `${z}/${x}/${y}`;
    image.addEventListener("error", () => {
      this.frame.classList.toggle("tiles-failed", this.toggle.checked);
      image.remove();
    });
    return image;
  }
}
