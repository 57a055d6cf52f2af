// Sends what the user does to the server, and shows what comes back. All state, and every decision, is on the server.
"use strict";

const $ = (selector) => document.querySelector(selector);
const socket = new WebSocket(`ws://${location.host}/socket${location.search}`);
const figures = new Map(); // a promise of each plot's Bokeh document
let sent = 0; // the number of the last action
let held = null; // the part that is being dragged

function send(action, args = {}) {
  if (socket.readyState === WebSocket.OPEN) socket.send(JSON.stringify({ number: ++sent, action, arguments: args }));
}

// What the server sends

socket.onopen = () => {
  const observer = new ResizeObserver(([{ contentRect: box }]) =>
    socket.send(JSON.stringify({ size: [Math.floor(box.width), Math.floor(box.height)] })),
  );
  observer.observe($("#table"));
};

socket.onclose = () => ($("#offline").hidden = false);

socket.onmessage = async ({ data }) => {
  const update = JSON.parse(data);
  try {
    await show(update);
  } finally {
    document.body.dataset.handled = update.handled;
    socket.send(JSON.stringify({ drawn: true }));
    if (held && update.handled >= sent) sendDrag();
  }
};

async function show(update) {
  const selected = $("#parts .selected");
  for (const [id, html] of Object.entries(update.sections)) {
    const template = document.createElement("template");
    template.innerHTML = html;
    morph(document.getElementById(id), template.content);
  }
  if ($("#parts .selected") !== selected) $("#parts .selected")?.scrollIntoView({ block: "nearest" });
  if (update.handled >= sent) showValues();
  for (const figure of document.querySelectorAll("[data-plot]")) {
    figure.dataset.state = update.plots[figure.dataset.plot];
    figure.hidden = !update.plots[figure.dataset.plot];
  }
  for (const [name, text] of update.downloads) download(name, text);
  for (const [name, item] of Object.entries(update.figures)) figures.set(name, embed(name, item));
  for (const [name, patch] of Object.entries(update.patches)) (await figures.get(name)).apply_json_patch(patch);
}

// Change `old` until it equals `fresh`, in place, so that the focus, the scrolling and open menus survive.
function morph(old, fresh) {
  while (old.childNodes.length > fresh.childNodes.length) old.lastChild.remove();
  [...fresh.childNodes].forEach((node, k) => {
    const own = old.childNodes[k];
    if (!own) old.append(node);
    else if (own.nodeName !== node.nodeName || own.id !== node.id) own.replaceWith(node);
    else if (own.isEqualNode(node)) return;
    else if (own.nodeType === Node.TEXT_NODE) own.data = node.data;
    else {
      for (const { name } of [...own.attributes]) if (name !== "open" && !node.hasAttribute(name)) own.removeAttribute(name);
      for (const { name, value } of node.attributes) if (own.getAttribute(name) !== value) own.setAttribute(name, value);
      morph(own, node);
    }
  });
}

// Make each control show the server's value, unless the user is typing in it or has to correct it.
function showValues() {
  for (const input of document.querySelectorAll("input[data-action]")) {
    if (input.type === "checkbox") input.checked = input.defaultChecked;
    else if (!input.typing && !input.closest(".invalid") && input.value !== input.defaultValue) input.value = input.defaultValue;
  }
  for (const menu of document.querySelectorAll("select")) {
    const index = Math.max([...menu.options].findIndex((option) => option.defaultSelected), 0);
    if (menu.selectedIndex !== index && !(CSS.supports("selector(:open)") && menu.matches(":open"))) menu.selectedIndex = index;
  }
}

async function embed(name, item) {
  const views = await Bokeh.embed.embed_item(item, $(`[data-plot="${name}"] .canvas`));
  const doc = views.roots[0].model.document;
  const cells = doc.get_model_by_name("cells")?.selected;
  cells?.properties.indices.change.connect(() => {
    if (cells.indices.length) send("take_cell", { index: cells.indices[0] });
    cells.indices = [];
  });
  return doc;
}

function download(name, text) {
  const href = URL.createObjectURL(new Blob([name.endsWith(".csv") ? "\ufeff" : "", text]));
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
}

// Controls

const argumentsOf = (control) => JSON.parse(control.dataset.arguments);

addEventListener("click", ({ target }) => {
  const button = target.closest("button");
  if (button?.dataset.action) send(button.dataset.action, argumentsOf(button));
  else if (button?.hasAttribute("data-opens-file")) $("#file").click();
});

addEventListener("input", ({ target }) => (target.typing = true));

function commit(control) {
  control.typing = false;
  const value = control.type === "checkbox" ? control.checked : control.value;
  send(control.dataset.action, { ...argumentsOf(control), value });
}

addEventListener("change", ({ target }) => {
  if (target.id === "file") upload(target.files[0]).finally(() => (target.value = ""));
  else if (target.dataset.action && (target.typing || !target.matches("input"))) commit(target);
  if (target.options?.[0].hidden) target.blur(); // in a menu of commands, an arrow key would run another command
});

// The step stays as it was when the field was entered, so that a number can pass through zero.
addEventListener("focusin", ({ target }) => {
  target.fineStep = Number(target.dataset?.step);
  if (target.fineStep) target.select();
});

addEventListener("keydown", (event) => {
  const { target, key } = event;
  const factor = event.shiftKey ? 10 : event.altKey ? 0.1 : 1;
  const letter = event.ctrlKey || event.metaKey ? key.toLowerCase() : "";
  const part = $("#table .selected[data-way]") && $('#editor [id$="position along the beam"] input');
  if (target.fineStep && (key === "ArrowUp" || key === "ArrowDown")) {
    if (target.typing) commit(target);
    send("nudge", { key: argumentsOf(target).key, by: (key === "ArrowUp" ? 1 : -1) * factor * target.fineStep });
  } else if (part && !target.matches("input, select") && (key === "ArrowLeft" || key === "ArrowRight")) {
    const way = Math.sign(JSON.parse($("#table .selected[data-way]").dataset.way)[0]) || 1;
    send("nudge", { key: argumentsOf(part).key, by: (key === "ArrowRight" ? way : -way) * factor * 1e-4 });
  } else if (key === "Enter" && target.typing) commit(target);
  else if ((letter === "z" || letter === "y") && !target.typing) send(letter === "y" || event.shiftKey ? "redo" : "undo");
  else if (letter === "s") {
    if (target.typing) commit(target);
    send("save");
  } else if (key === "Escape") {
    target.typing = false;
    send("dismiss");
  } else return;
  event.preventDefault();
});

// Dragging a part along the beam

$("#table").addEventListener("pointerdown", (event) => {
  const part = event.target.closest("[data-part]");
  if (!part || event.button) return;
  const id = Number(part.dataset.part);
  document.activeElement.blur();
  send("select", { id });
  if (!part.dataset.way) return;
  const pixel = Number(part.closest("svg").dataset.pixel);
  held = { id, pixel, way: JSON.parse(part.dataset.way), x: event.clientX, y: event.clientY, pixels: 0, distance: 0 };
  $("#table").setPointerCapture(event.pointerId);
});

$("#table").addEventListener("pointermove", (event) => {
  if (!held) return;
  held.pixels += ((event.clientX - held.x) * held.way[0] + (event.clientY - held.y) * held.way[1]) * (event.shiftKey ? 0.1 : 1);
  Object.assign(held, { x: event.clientX, y: event.clientY });
  held.moving ||= event.shiftKey || Math.abs(held.pixels) > 2; // a click with an unsteady hand moves nothing
  if (Number(document.body.dataset.handled) >= sent) sendDrag();
});

$("#table").addEventListener("lostpointercapture", () => {
  if (held?.moving) {
    sendDrag();
    send("dismiss");
  }
  held = null;
});

function sendDrag() {
  const distance = Math.round(held.pixels * held.pixel * 1e5) / 1e5;
  if (held.moving && distance !== held.distance) send("drag", { id: held.id, distance: (held.distance = distance) });
}

// Files

async function upload(file) {
  if (!file) return;
  const reader = new FileReader();
  reader.readAsDataURL(file.slice(0, Number(document.body.dataset.maxUpload) + 1)); // one byte over the limit is enough for the server to refuse it
  await new Promise((done) => (reader.onloadend = done));
  send("open_file", { name: file.name, content: reader.result?.split(",")[1] ?? "" });
}

addEventListener("dragover", (event) => event.preventDefault());
addEventListener("drop", (event) => {
  event.preventDefault();
  upload(event.dataTransfer.files[0]);
});
