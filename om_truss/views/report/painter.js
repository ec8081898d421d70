// Paints one truss on a canvas, from points that viewer.js has placed.
"use strict";

const FEW_NODES = 100; // more are not marked
const GLOW = "#ffd84d";
const GREY = "#5d6875";

const dot = (a, b) => a.reduce((sum, value, i) => sum + value * b[i], 0);

function trace(pen, points) {
  pen.beginPath();
  for (const [x, y] of points) pen.lineTo(x, y);
}

/** A triangle with its tip at a point and its base `length` away along (dx, dy). */
function triangle(pen, [x, y], [dx, dy], length, spread) {
  const scale = length / Math.hypot(dx, dy);
  const [ux, uy] = [dx * scale, dy * scale];
  const corner = (side) => [x + ux - side * uy, y + uy + side * ux];
  trace(pen, [[x, y], corner(spread), corner(-spread)]);
  pen.closePath();
}

class Painter {
  constructor(data, panel, picked) {
    const { canvas } = panel;
    const density = Math.max(2, devicePixelRatio); // sharp in print too
    canvas.width = canvas.clientWidth * density;
    canvas.height = canvas.clientHeight * density;
    const pen = canvas.getContext("2d");
    pen.scale(density, density);
    pen.lineCap = pen.lineJoin = "round";
    pen.font = "12px system-ui, sans-serif";
    Object.assign(this, { data, panel, picked, pen });
  }

  /** Thin lines for these members, between these points. */
  outline(members, points, colour, width) {
    const { pen, data } = this;
    pen.strokeStyle = colour;
    pen.lineWidth = width;
    for (const member of members) {
      trace(pen, data.ends[member].map((node) => points[node]));
      pen.stroke();
    }
  }

  /** Writes in the lower right corner, above what is already there. */
  caption(text, colour) {
    const { pen, panel: { canvas } } = this;
    this.captions = (this.captions ?? 0) + 1;
    pen.fillStyle = colour;
    pen.textAlign = "right";
    pen.fillText(text, canvas.clientWidth - 12, canvas.clientHeight + 7 - 16 * this.captions);
  }

  removed() {
    const { panel, data } = this;
    const gone = [...data.ends.keys()].filter((member) => !panel.area[data.group[member]]);
    this.outline(gone, panel.screen, data.colours.removed, 0.8);
  }

  deflected(moved) {
    const { pen, panel } = this;
    pen.setLineDash(panel.present.length < 2000 ? [4, 3] : []);
    this.outline(panel.present, moved, "#9aa4ae", 0.7);
    pen.setLineDash([]);
    this.caption(`deflection \u00d7 ${panel.magnification}`, GREY);
  }

  buckled(moved) {
    const { panel: { present, buckling }, data: { colours } } = this;
    this.outline(present, moved, colours.buckled, present.length < 500 ? 1.1 : 0.4);
    this.caption(buckling.label, colours.buckled);
  }

  members(colour) {
    const { pen, panel, data: { ends, group }, picked: { member: picked } } = this;
    const stroke = (member, style, extra) => {
      trace(pen, ends[member].map((node) => panel.screen[node]));
      pen.strokeStyle = style;
      pen.lineWidth = 1.25 * panel.width[member] + extra;
      pen.stroke();
    };
    const members = [...panel.present];
    for (const member of members) {
      if (group[member] === group[picked]) stroke(member, `${GLOW}66`, 6);
    }
    // From back to front, but a member that is over a limit is never hidden.
    const depth = ends.map(([a, b]) => panel.screen[a][2] + panel.screen[b][2]);
    members.sort((a, b) => panel.over.has(a) - panel.over.has(b) || depth[a] - depth[b]);
    for (const member of members) stroke(member, colour(member), 0);
    if (picked === undefined) return;
    stroke(picked, GLOW, 7);
    stroke(picked, colour(picked), 0.5);
  }

  supports([right, down]) {
    const { pen, panel, data } = this;
    pen.strokeStyle = data.colours.ink;
    const length = Math.max(5, 14 * Math.min(1, (8 / panel.supports.length) ** 0.4));
    pen.lineWidth = length / 12;
    for (const { node, pinned, side } of panel.supports) {
      const seen = [dot(side, right), dot(side, down)];
      triangle(pen, panel.screen[node], Math.hypot(...seen) > 0.1 ? seen : [0, 1], length, 0.6);
      pen.fillStyle = pinned ? data.colours.ink : "#fff";
      pen.fill();
      pen.stroke();
    }
  }

  loads(arrows, place) {
    const { pen, data } = this;
    const many = arrows.length > data.manyArrows;
    pen.strokeStyle = pen.fillStyle = data.colours.load + (many ? "aa" : "");
    pen.lineWidth = many ? 0.7 : 1.5;
    for (const arrow of arrows) {
      const [tail, head] = [place(arrow.tail), place(arrow.head)];
      const back = [tail[0] - head[0], tail[1] - head[1]];
      trace(pen, [tail, head]);
      pen.stroke();
      triangle(pen, head, back, Math.min(many ? 4 : 9, Math.hypot(...back) / 2), 0.4);
      pen.fill();
    }
  }

  nodes(named) {
    const { pen, panel, data } = this;
    pen.strokeStyle = data.colours.ink;
    pen.lineWidth = 1;
    pen.textAlign = "left";
    panel.screen.forEach(([x, y], node) => {
      if (!panel.reached.has(node)) return;
      const picked = node === this.picked.node;
      if (picked || panel.screen.length <= FEW_NODES) {
        pen.beginPath();
        pen.arc(x, y, picked ? 5 : 2.3, 0, 2 * Math.PI);
        pen.fillStyle = picked ? GLOW : "#fff";
        pen.fill();
        pen.stroke();
      }
      pen.fillStyle = data.colours.ink;
      if (named) pen.fillText(data.nodes[node], x + 6, y - 6);
    });
  }

  axes([right, down]) {
    const { pen } = this;
    pen.strokeStyle = pen.fillStyle = GREY;
    pen.lineWidth = 1;
    pen.textAlign = "center";
    [..."xyz"].forEach((name, axis) => {
      const at = (reach) => [40 + reach * right[axis], 46 + reach * down[axis]];
      trace(pen, [at(0), at(22)]);
      pen.stroke();
      if (Math.hypot(right[axis], down[axis]) > 0.2) pen.fillText(name, at(31)[0], at(31)[1] + 4);
    });
  }
}
