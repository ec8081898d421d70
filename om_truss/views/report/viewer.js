// Turns, zooms and explains the trusses of the report. viewer.py writes the markup and the data.

const STRESS_RAMP = ["#b4500a", "#e0a060", "#aab3bd", "#6ba3d1", "#1d4f9c"];
const VIEWS = { front: [-90, 0], side: [0, 0], top: [-90, 90] };
const KEYS = { ArrowLeft: [-20, 0], ArrowRight: [20, 0], ArrowUp: [0, -20], ArrowDown: [0, 20] };
const MARGIN = 30; // pixels, for supports and names
const REACH = 8; // pixels within which the pointer finds a member

const clamp = (value, low, high) => Math.min(high, Math.max(low, value));
const short = (value) => String(Number(value.toPrecision(4)));
const vector = (values) => `(${values.map(short).join(", ")})`;

function shade(ramp, fraction) {
  const place = clamp(fraction, 0, 1) * (ramp.length - 1);
  const low = Math.min(Math.floor(place), ramp.length - 2);
  const channels = [1, 3, 5].map((at) => {
    const [a, b] = [ramp[low], ramp[low + 1]].map((hex) => parseInt(hex.slice(at, at + 2), 16));
    return Math.round(a + (b - a) * (place - low));
  });
  return `rgb(${channels})`;
}

function distanceToLine([x, y], [ax, ay], [bx, by]) {
  const [dx, dy] = [bx - ax, by - ay];
  const along = clamp(((x - ax) * dx + (y - ay) * dy) / (dx * dx + dy * dy || 1), 0, 1);
  return Math.hypot(x - ax - along * dx, y - ay - along * dy);
}

/** The pictures of one truss. They share the camera, the scale and the controls. */
class Viewer {
  constructor(root) {
    this.root = root;
    this.data = JSON.parse(root.querySelector("script").textContent);
    this.tip = root.querySelector(".tip");
    this.panels = [...root.querySelectorAll("canvas")].map((canvas, i) => {
      const panel = this.data.panels[i];
      const present = [...this.data.ends.keys()].filter((m) => panel.area[this.data.group[m]] > 0);
      const reached = new Set(present.flatMap((member) => this.data.ends[member]));
      return { ...panel, canvas, present, reached, over: new Set(panel.over) };
    });
    this.extent = this.panels.flatMap((panel) => [
      panel.position,
      panel.buckling?.position ?? [],
      ...panel.loadings.map((loading) => loading.arrows.flatMap((a) => [a.tail, a.head])),
      ...panel.loadings.map((loading) => this.deflect(panel, loading)),
    ]).flat();
    this.command("reset");
    root.addEventListener("change", () => this.redraw());
    for (const button of root.querySelectorAll("button")) {
      button.addEventListener("click", () => this.command(button.value));
    }
    for (const panel of this.panels) this.listen(panel);
    new ResizeObserver(() => this.draw()).observe(root);
  }

  control(name) {
    return this.root.querySelector(`[name=${name}]`);
  }

  loading(panel) {
    return panel.loadings[this.control("loading").selectedIndex];
  }

  deflect(panel, loading) {
    return panel.position.map((point, node) =>
      point.map((value, axis) => value + panel.magnification * loading.displacement[node][axis]));
  }

  command(name) {
    if (name.startsWith("zoom")) return this.zoomBy(name === "zoom in" ? 1.4 : 1 / 1.4, [0, 0]);
    this.angles = [...(VIEWS[name] ?? this.data.angles)];
    this.zoom = 1;
    this.pan = [0, 0];
    this.redraw();
  }

  /** Keeps still the point that lies at `about` from the middle of the canvas. */
  zoomBy(factor, about) {
    const zoom = clamp(this.zoom * factor, 0.5, 500);
    this.pan = this.pan.map((value, i) => about[i] + ((value - about[i]) * zoom) / this.zoom);
    this.zoom = zoom;
    this.redraw();
  }

  drag(dx, dy, shifted) {
    if (this.data.dimension === 3 && !shifted) {
      this.angles = [this.angles[0] - dx / 2, clamp(this.angles[1] + dy / 2, -90, 90)];
    } else {
      this.pan = [this.pan[0] + dx, this.pan[1] + dy];
    }
    this.redraw();
  }

  listen(panel) {
    const { canvas } = panel;
    let last = null;
    canvas.addEventListener("pointerdown", (event) => {
      last = event;
      canvas.setPointerCapture(event.pointerId);
      this.point(panel, event);
    });
    canvas.addEventListener("lostpointercapture", () => (last = null));
    canvas.addEventListener("pointerleave", (event) => {
      if (event.pointerType !== "touch") this.point();
    });
    canvas.addEventListener("pointermove", (event) => {
      if (!last) return this.point(panel, event);
      this.point();
      this.drag(event.clientX - last.clientX, event.clientY - last.clientY, event.shiftKey);
      last = event;
    });
    canvas.addEventListener("wheel", (event) => {
      if (!event.ctrlKey && !event.metaKey) return; // the page must still scroll
      event.preventDefault();
      const { clientWidth, clientHeight } = canvas;
      const about = [event.offsetX - clientWidth / 2, event.offsetY - clientHeight / 2];
      this.zoomBy(Math.exp(-clamp(event.deltaY, -40, 40) / 150), about);
    }, { passive: false });
    canvas.addEventListener("keydown", (event) => {
      if (!KEYS[event.key]) return;
      event.preventDefault();
      this.drag(...KEYS[event.key], event.shiftKey);
    });
  }

  /** The directions that point right, down and out of the screen. */
  basis() {
    if (this.data.dimension === 2) return [[1, 0], [0, -1], [0, 0]];
    const [turn, tilt] = this.angles.map((angle) => (angle * Math.PI) / 180);
    const [c, s, ct, st] = [Math.cos(turn), Math.sin(turn), Math.cos(tilt), Math.sin(tilt)];
    const upright = [[-s, c, 0], [c * st, s * st, -ct], [c * ct, s * ct, st]];
    return upright.map((row) => row.map((_, axis) => row[(axis + 5 - this.data.up) % 3]));
  }

  /** A function from the model's coordinates to pixels and depth, fitted to the canvas. */
  camera(basis, { clientWidth, clientHeight }) {
    const [low, high] = [[Infinity, Infinity], [-Infinity, -Infinity]];
    for (const point of this.extent) {
      for (const i of [0, 1]) {
        const value = dot(point, basis[i]);
        low[i] = Math.min(low[i], value);
        high[i] = Math.max(high[i], value);
      }
    }
    const room = [clientWidth, clientHeight];
    const fits = room.map((pixels, i) => (pixels - 2 * MARGIN) / (high[i] - low[i] || 1e-30));
    const scale = this.zoom * Math.min(...fits);
    const shift = room.map((pixels, i) => (pixels - scale * (low[i] + high[i])) / 2 + this.pan[i]);
    return (point) => basis.map((row, i) => scale * dot(point, row) + (shift[i] ?? 0));
  }

  redraw() {
    this.waiting ??= requestAnimationFrame(() => {
      this.waiting = null;
      this.draw();
    });
  }

  draw() {
    const basis = this.basis();
    const place = this.camera(basis, this.panels[0].canvas);
    const colour = this.colouring();
    for (const panel of this.panels) {
      panel.screen = panel.position.map(place);
      const painter = new Painter(this.data, panel, this.picked ?? {});
      const loading = this.loading(panel);
      painter.removed();
      if (loading && this.control("deflected").checked) {
        painter.deflected(this.deflect(panel, loading).map(place));
      }
      painter.members((member) => colour(panel, member));
      if (panel.buckling && this.control("buckling").checked) {
        painter.buckled(panel.buckling.position.map(place));
      }
      painter.supports(basis);
      if (loading && this.control("loads").checked) painter.loads(loading.arrows, place);
      painter.nodes(this.control("names").checked);
      if (this.data.dimension === 3) painter.axes(basis);
    }
  }

  /** Fills in the legend, and returns the colour of a panel's member. */
  colouring() {
    const { colours, units } = this.data;
    const byStress = this.control("colour").value === "stress";
    const stresses = this.panels.flatMap((panel) => this.loading(panel)?.stress ?? []);
    const most = stresses.reduce((a, b) => Math.max(a, Math.abs(b)), 0) || 1;
    const part = (name) => this.root.querySelector(`.legend .${name}`);
    const words = byStress
      ? [`stress (${units.stress}), tension positive`, short(-most), short(most)]
      : ["utilisation, over all loadings", "0", "1"];
    ["what", "low", "high"].forEach((name, i) => (part(name).textContent = words[i]));
    const ramp = byStress ? STRESS_RAMP : colours.ramp;
    part("ramp").style.background = `linear-gradient(90deg, ${ramp})`;
    part("over").hidden = byStress;
    const index = this.control("loading").selectedIndex;
    return (panel, member) => {
      const stress = panel.loadings[index]?.stress[member] ?? 0;
      if (byStress) return shade(ramp, (1 + stress / most) / 2);
      return panel.over.has(member) ? colours.over : shade(ramp, panel.utilisation[member]);
    };
  }

  /** Names what lies under the pointer. Without arguments, names nothing. */
  point(panel, event) {
    const found = panel?.screen ? this.find(panel, [event.offsetX, event.offsetY]) : null;
    if (JSON.stringify(found) !== JSON.stringify(this.picked ?? null)) this.redraw();
    this.picked = found;
    this.tip.hidden = !found;
    if (!found) return;
    const { node, member } = found;
    const lines = "node" in found ? this.aboutNode(panel, node) : this.aboutMember(panel, member);
    this.tip.textContent = lines.filter(Boolean).join("\n");
    const left = Math.min(event.clientX + 14, innerWidth - this.tip.offsetWidth - 20);
    const top = Math.min(event.clientY + 14, innerHeight - this.tip.offsetHeight - 4);
    Object.assign(this.tip.style, { left: `${Math.max(left, 0)}px`, top: `${top}px` });
  }

  find({ screen, present, reached }, at) {
    const nearest = (distances) => {
      const index = distances.reduce((best, value, i) => (value < distances[best] ? i : best), 0);
      return [index, distances[index]];
    };
    const [node, toNode] = nearest(screen.map(([x, y], node) =>
      (reached.has(node) ? Math.hypot(x - at[0], y - at[1]) : Infinity)));
    if (toNode < (screen.length <= FEW_NODES ? 6 : 2.5)) return { node };
    const ends = present.map((member) => this.data.ends[member]);
    const [index, toMember] = nearest(ends.map(([a, b]) => distanceToLine(at, screen[a], screen[b])));
    return toMember < REACH ? { member: present[index] } : null;
  }

  aboutMember(panel, member) {
    const { units, ends, nodes, members, groups } = this.data;
    const [group, loading] = [this.data.group[member], this.loading(panel)];
    const used = panel.utilisation?.[member];
    const [a, b] = ends[member];
    const length = Math.hypot(...panel.position[a].map((value, i) => value - panel.position[b][i]));
    const over = panel.over.has(member);
    return [
      `member ${members[member]}`,
      `nodes ${nodes[a]} to ${nodes[b]}, ${short(length)} ${units.length}`,
      `group ${groups[group]}`,
      `${panel.section[group] ?? "area"}: ${short(panel.area[group])} ${units.area}`,
      loading && `force ${short(loading.force[member])} ${units.force}`,
      loading && `stress ${short(loading.stress[member])} ${units.stress}`,
      used !== undefined && `utilisation ${over ? `${used}, over its limit` : used.toFixed(3)}`,
    ];
  }

  aboutNode(panel, node) {
    const { units, nodes } = this.data;
    const loading = this.loading(panel);
    const load = loading?.arrows.find((arrow) => arrow.node === node);
    return [
      `node ${nodes[node]}`,
      `at ${vector(panel.position[node])} ${units.length}`,
      loading && `moves ${vector(loading.displacement[node])} ${units.length}`,
      load && `load ${vector(load.force)} ${units.force}`,
      loading?.reaction[node] && `reaction ${vector(loading.reaction[node])} ${units.force}`,
    ];
  }
}

for (const root of document.querySelectorAll(".viewer")) root.viewer = new Viewer(root);
