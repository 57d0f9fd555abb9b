// The pointer and the keys of every varlearn view. Python draws, and this file only shows.
//
// A *state* has a value for each control. A *page* is what is shown for a state: a sentence,
// pictures with the *spots* that have a tooltip or an action, and in the explorer a listing and a
// table. A *source* supplies pages: the kernel in a notebook, or a recording in a replay.
// All text goes in through textContent, so none of it is ever markup.

const NEAR = 14; // pixels from the pointer to a spot
const NUDGE = 0.02; // of the axes, for one arrow key on a point
const AHEAD = [1, 2, 3, -1]; // steps that are fetched before they are asked for
const BREATH = 80; // milliseconds for the browser to paint, before the kernel gets more work
const KEPT = 300; // pages
const PATIENCE = 1000; // milliseconds without an answer, after which the screen says so
const LATE = "No answer from the kernel, so the picture has not moved. If no cell is running, run this one again.";
const GONE = "The kernel has stopped or restarted. Run this cell again to get the controls back.";

function make(tag, className, ...children) {
  const element = document.createElement(tag);
  if (className) element.className = className;
  element.append(...children);
  return element;
}

function button(text, action) {
  const element = make("button", "", text);
  element.type = "button";
  element.onclick = action;
  return element;
}

function fillList(select, options) {
  const same = options.length === select.length && options.every((o, i) => select[i].value === o);
  if (!same) select.replaceChildren(...options.map((option) => new Option(option, option)));
}

const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const keyOf = (state) => JSON.stringify(Object.entries(state).sort());

// A background, the layer that moves over it, and the tooltip.
class Picture {
  constructor(screen, point) {
    this.screen = screen;
    this.point = point; // the control that a click or a drag moves, if any
    this.spots = [];
    this.chosen = -1;
    this.base = Object.assign(make("img"), { alt: "" });
    this.layer = Object.assign(make("img", "layer"), { alt: "" });
    this.ring = make("div", "ring");
    this.tip = make("div", "tip");
    this.element = make("div", "picture", this.base, this.layer, this.ring, this.tip);
    this.element.tabIndex = 0;
    this.element.setAttribute("role", "img");
    this.element.classList.toggle("movable", Boolean(point));
    this.element.onpointerdown = (event) => this.press(event);
    this.element.onpointermove = (event) => this.move(event);
    this.element.onpointerup = this.element.onpointercancel = () => (this.dragging = false);
    this.element.onclick = (event) => this.click(event);
    this.element.onpointerleave = (event) => event.pointerType === "touch" || this.choose(-1);
    this.element.onblur = () => this.choose(-1);
    this.choose(-1);
  }

  show(shot, background) {
    this.element.hidden = !shot;
    if (!shot || shot === this.shot) return;
    this.shot = shot;
    if (background !== this.background) {
      this.background = background;
      this.base.src = background.image;
      this.element.style.width = `${background.width}px`;
      this.element.style.setProperty("--natural-width", `${background.width}px`);
      this.element.style.aspectRatio = `${background.width} / ${background.height}`;
      this.element.setAttribute("aria-label", background.description);
    }
    this.layer.src = shot.layer;
    const held = this.spots[this.chosen];
    this.spots = [...shot.spots, ...background.spots];
    this.choose(this.spots.indexOf(held));
  }

  pixels(event) {
    const box = this.element.getBoundingClientRect();
    const scale = this.background.width / box.width;
    return [(event.clientX - box.left) * scale, (event.clientY - box.top) * scale, scale];
  }

  // The nearest point within reach, or else the nearest column of the plot under the pointer.
  spotNear(event) {
    const [x, y, scale] = this.pixels(event);
    const plot = this.background.plots.find(
      ([left, top, right, bottom]) => x > left - 6 && x < right + 6 && y > top && y < bottom + 6,
    );
    let [best, least] = [-1, Infinity];
    this.spots.forEach(([left, top], i) => {
      let distance = Math.hypot(left - x, top - y);
      if (top === null) {
        const inPlot = plot && left > plot[0] - 7 && left < plot[2] + 7;
        distance = inPlot ? NEAR * scale + Math.abs(left - x) : Infinity;
      } else if (distance > NEAR * scale) {
        distance = Infinity;
      }
      if (distance < least) [best, least] = [i, distance];
    });
    return best;
  }

  choose(place, aloud = false) {
    this.chosen = place;
    const spot = this.spots[place];
    this.tip.hidden = this.ring.hidden = !spot;
    this.element.classList.toggle("clickable", Boolean(spot?.[3]));
    if (!spot) return;
    const [left, top, text] = spot;
    const plot = this.background.plots.find((area) => left < area[2] + 7);
    const x = (100 * left) / this.background.width;
    const y = (100 * (top ?? plot[3])) / this.background.height;
    Object.assign(this.ring.style, { left: `${x}%`, top: `${y}%` });
    Object.assign(this.tip.style, {
      left: `${x}%`,
      top: `${y}%`,
      transform: `translate(${-x}%, ${y > 40 ? "calc(-100% - 12px)" : "12px"})`,
    });
    this.tip.textContent = text;
    if (aloud) this.screen.say(text);
  }

  // The first click of a double click changes the picture, so the second would hit something else.
  click(event) {
    if (!this.point && event.detail < 2) this.act(this.spotNear(event));
    if (this.point && this.byFinger && this.isOnAxes(event)) this.placeAt(event);
  }

  act(place) {
    this.choose(place);
    const action = this.spots[place]?.[3];
    if (action?.press && !this.screen.settled) return; // it was meant for an earlier picture
    if (action) this.screen.change(action);
  }

  // A finger moves the point with a tap alone, since its swipe belongs to the page.
  press(event) {
    this.byFinger = event.pointerType === "touch";
    if (!this.point || event.button || this.byFinger || !this.isOnAxes(event)) return;
    this.dragging = true;
    this.element.setPointerCapture(event.pointerId);
    this.placeAt(event);
  }

  move(event) {
    if (this.dragging) this.placeAt(event);
    else this.choose(this.spotNear(event));
  }

  isOnAxes(event) {
    const [x, y] = this.pixels(event);
    const [left, top, right, bottom] = this.point.pixels;
    return x >= left && x <= right && y >= top && y <= bottom;
  }

  placeAt(event) {
    const [x, y] = this.pixels(event);
    const [left, top, right, bottom] = this.point.pixels;
    this.choose(-1);
    this.placePoint((x - left) / (right - left), (y - top) / (bottom - top));
  }

  // A dot at a place that the point can take, in data coordinates.
  dot([x, y]) {
    const { pixels, limits } = this.point;
    const pixel = (value, i) =>
      pixels[i] + ((value - limits[i]) / (limits[i + 2] - limits[i])) * (pixels[i + 2] - pixels[i]);
    const dot = this.element.appendChild(make("div", "dot"));
    dot.style.left = `${(100 * pixel(x, 0)) / this.background.width}%`;
    dot.style.top = `${(100 * pixel(y, 1)) / this.background.height}%`;
  }

  // From shares of the axes, measured from the upper left corner, to data coordinates.
  placePoint(across, down) {
    const [left, top, right, bottom] = this.point.limits;
    const x = left + clamp(across, 0, 1) * (right - left);
    const y = top + clamp(down, 0, 1) * (bottom - top);
    this.screen.change({ [this.point.name]: [x, y] });
  }

  // Whether the key is one of the picture's.
  key(name) {
    const way = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] }[name];
    if (way && this.point) {
      const [left, top, right, bottom] = this.point.limits;
      const [x, y] = this.screen.wanted[this.point.name];
      const across = (x - left) / (right - left);
      const down = (y - top) / (bottom - top);
      this.placePoint(across + NUDGE * way[0], down + NUDGE * way[1]);
      return true;
    }
    const move = { ArrowDown: 1, PageDown: 1, ArrowUp: -1, PageUp: -1 }[name];
    if (move && this.spots.length) {
      const from = this.chosen < 0 && move < 0 ? 0 : this.chosen;
      this.choose((from + move + this.spots.length) % this.spots.length, true);
      return true;
    }
    if (name !== "Enter" || this.chosen < 0) return false;
    this.act(this.chosen);
    return true;
  }
}

// The listing and the table of quantities. Compared runs each have a button.
class Side {
  constructor(onChoice) {
    this.onChoice = onChoice;
    this.run = 0;
    this.unfolded = new Set();
    this.runs = make("div", "runs");
    this.listing = make("div", "listing");
    this.numbers = make("div", "numbers");
    this.numbers.tabIndex = 0;
    this.numbers.setAttribute("role", "group");
    this.numbers.setAttribute("aria-label", "The quantities, before and after this step");
    this.element = make("div", "side", this.runs, this.listing, this.numbers);
  }

  show(details) {
    this.details = details;
    this.runs.hidden = details.length < 2;
    if (!this.runs.children.length) {
      const choose = (i) => () => {
        this.run = i;
        this.show(this.details);
        this.onChoice();
      };
      this.runs.append(...details.map((run, i) => button(run.name, choose(i))));
    }
    [...this.runs.children].forEach((tab, i) => tab.setAttribute("aria-pressed", i === this.run));
    const { listing, ran, rows } = details[this.run];
    this.showListing(listing, ran);
    this.showRows(rows);
  }

  showListing(listing, ran) {
    this.listing.hidden = !listing;
    if (!listing) return;
    const [title, ...lines] = listing;
    if (this.listing.textContent !== listing.join("")) {
      const items = lines.map((line) => make("li", "", line));
      this.listing.replaceChildren(make("b", "", title), make("ol", "", ...items));
    }
    this.listing.querySelectorAll("li").forEach((item, i) => {
      item.ariaCurrent = ran.includes(i + 1) ? "step" : null;
    });
  }

  showRows(rows) {
    const elements = [];
    let head = null;
    for (const [kind, symbol, meaning, before, after] of rows) {
      const name = make("span", "name", ...(symbol ? [make("b", "", symbol)] : []), meaning);
      const names = after.split(/(?<=[,;] )/).map((each) => make("span", "", each)); // none is broken
      const value = make("span", "value", make("span", "after", ...(["note", "set"].includes(kind) ? names : [after])));
      if (before) value.prepend(make("span", "before", before), " → ");
      const row = make("div", `row ${kind}${before ? " changed" : ""}`, name, value);
      if (kind === "head") head = symbol;
      if (kind === "folded") row.hidden = !this.unfolded.has(head);
      if (kind === "more") row.replaceChildren(this.foldButton(head, meaning));
      if (!row.hidden) elements.push(row);
    }
    const focused = this.numbers.contains(document.activeElement) && document.activeElement;
    this.numbers.replaceChildren(...elements);
    if (!focused || focused === this.numbers) return;
    const again = [...this.numbers.querySelectorAll("button")].find((b) => b.name === focused.name);
    (again ?? this.numbers).focus({ preventScroll: true });
  }

  foldButton(symbol, more) {
    const element = button(this.unfolded.has(symbol) ? "fewer" : more, () => {
      if (!this.unfolded.delete(symbol)) this.unfolded.add(symbol);
      this.show(this.details);
    });
    element.name = symbol;
    return element;
  }
}

// The controls of a lesson's widget. A replay may lack some values.
class Controls {
  constructor(screen, setup) {
    this.updates = [];
    this.element = make("div", "bar");
    for (const control of setup.controls) {
      const inputs = this[control.kind](control, (value) => screen.change({ [control.name]: value }));
      this.element.append(make("label", control.kind, control.label, ...inputs));
    }
    for (const name of setup.buttons) {
      this.element.append(button(name, () => screen.change({ press: name })));
    }
    this.help = "";
    if (setup.recorded === "some") {
      this.help += "This recording shows the nearest setting that it has. Others need a running notebook. ";
    }
    if (setup.controls.some((control) => control.kind === "point")) {
      this.help += setup.recorded ? "Click one of the small dots" : "Click or drag in the picture";
      this.help += ", or move the point with the arrow keys.";
    }
  }

  slider({ name, min, max, step }, set) {
    const input = Object.assign(make("input"), { type: "range", min, max, step });
    const shown = make("output");
    input.oninput = () => set(input.valueAsNumber);
    this.updates.push((state) => (input.value = shown.textContent = state[name]));
    return [input, shown];
  }

  choice({ name, options }, set) {
    const select = make("select");
    fillList(select, options);
    select.onchange = () => set(select.selectedIndex);
    this.updates.push((state) => (select.selectedIndex = state[name]));
    return [select];
  }

  // What is typed counts at Enter, or when the focus leaves both boxes. Until then neither is rewritten.
  point({ name, label }, set) {
    let typing = false;
    const commit = () => {
      typing = false;
      set(inputs.map((each) => each.valueAsNumber || 0));
    };
    const inputs = ["across", "up"].map((axis) => {
      const input = Object.assign(make("input"), { type: "number", step: 0.05 });
      input.setAttribute("aria-label", `${label}, ${axis}`);
      input.oninput = (event) => {
        const isTyped = event.inputType && event.inputType !== "insertReplacementText"; // and not stepped
        typing ||= Boolean(isTyped);
        if (!typing) commit();
      };
      input.onblur = (event) => typing && !inputs.includes(event.relatedTarget) && commit();
      input.commit = commit;
      return input;
    });
    this.updates.push((state) => typing || inputs.forEach((each, i) => (each.value = +state[name][i].toFixed(3))));
    return inputs;
  }

  show(state) {
    for (const update of this.updates) update(state);
  }

  key(name, target) {
    if (name !== "Enter" || !target.commit) return false;
    target.commit();
    return true;
  }
}

// The controls of the explorer. Within a step, they move along its inner steps.
class Stepper {
  constructor(screen, setup) {
    this.screen = screen;
    this.steps = setup.steps;
    this.playButton = button("play", () => this.toggle());
    this.playButton.className = "play";
    this.range = Object.assign(make("input"), { type: "range", min: 0 });
    this.range.setAttribute("aria-label", "step");
    this.range.oninput = () => this.go(this.range.valueAsNumber);
    this.counter = make("output");
    this.door = button("", () => this.enterOrLeave());
    this.views = make("select");
    this.views.onchange = () => screen.change({ view: this.views.value });
    this.element = make(
      "div",
      "bar",
      this.playButton,
      button("back", () => this.go(this.position - 1)),
      button("next", () => this.go(this.position + 1)),
      make("label", "slider", this.range, this.counter),
      this.door,
      make("label", "", "view", this.views),
    );
    this.help =
      "Keys: ← → step, space plays. In a picture, ↑ ↓ name its parts and Enter clicks one.";
  }

  get inside() {
    return this.screen.wanted.inner != null;
  }

  get position() {
    return this.screen.wanted.inner ?? this.screen.wanted.step;
  }

  get last() {
    return (this.inside ? this.screen.page.innerCount || 1 : this.steps) - 1;
  }

  go(position) {
    this.screen.change({ [this.inside ? "inner" : "step"]: clamp(position, 0, this.last) });
  }

  enterOrLeave() {
    if (this.inside) this.screen.change({ inner: null });
    else if (this.screen.settled && this.screen.page.inside) this.screen.change({ inner: 0 });
  }

  toggle() {
    if (this.timer) return this.pause();
    if (this.position === this.last) this.go(0);
    const stride = 1 + Math.floor(this.last / 200);
    const advance = () => {
      if (this.screen.settled) this.go(this.position + stride);
      if (this.position === this.last) this.pause();
    };
    this.timer = setInterval(advance, this.last < 30 ? 900 : 250);
    this.playButton.textContent = "pause";
  }

  pause() {
    clearInterval(this.timer);
    this.timer = null;
    this.playButton.textContent = "play";
  }

  neighbours() {
    const places = AHEAD.map((offset) => this.position + offset);
    const name = this.inside ? "inner" : "step";
    const within = places.filter((place) => place >= 0 && place <= this.last);
    return within.map((place) => ({ ...this.screen.wanted, [name]: place }));
  }

  show(state, page) {
    this.range.max = this.last;
    this.range.value = this.position;
    const place = `${this.position} of ${this.last}`;
    this.counter.textContent = this.inside ? `step ${state.step}, inner ${place}` : `step ${place}`;
    this.everEntered ||= Boolean(page.inside) || this.inside;
    this.door.hidden = !this.everEntered;
    this.door.textContent = this.inside ? "step out" : "step in";
    this.door.title = page.inside || "";
    this.door.setAttribute("aria-disabled", !this.inside && !page.inside);
    fillList(this.views, page.views);
    this.views.value = page.views.includes(state.view) ? state.view : page.views[0];
  }

  key(name, target) {
    if (target.tagName === "SELECT") return false;
    const moves = { ArrowLeft: this.position - 1, ArrowRight: this.position + 1, Home: 0, End: this.last };
    if (name in moves) this.go(moves[name]);
    else if (name === " " && target.tagName !== "BUTTON") this.toggle();
    else return false;
    return true;
  }
}

class Screen {
  constructor(parent, setup, source) {
    this.source = source;
    const point = setup.controls.find((control) => control.kind === "point");
    this.controls = setup.steps ? new Stepper(this, setup) : new Controls(this, setup);
    this.picture = new Picture(this, point);
    this.strip = new Picture(this);
    this.side = setup.steps ? new Side(() => this.showSentence()) : null;
    this.sentence = make("div", "sentence");
    this.sentence.setAttribute("aria-live", "polite");
    this.warning = Object.assign(make("div", "warning"), { hidden: true, role: "alert" });
    this.help = make("div", "help", this.controls.help);
    this.help.setAttribute("aria-live", "polite");
    const pictures = make("div", "pictures", this.picture.element, this.strip.element);
    const swipe = make("div", "swipe", "Swipe the picture sideways to see all of it.");
    const body = make("div", "body", pictures, ...(this.side ? [this.side.element] : []));
    const classes = `varlearn-view ${setup.steps ? "explorer" : ""} tex2jax_ignore mathjax_ignore`;
    this.element = make("div", classes, this.controls.element, this.warning, this.sentence, body, swipe, this.help);
    this.element.tabIndex = -1;
    this.element.setAttribute("role", "group");
    this.element.setAttribute("aria-label", setup.title);
    parent.append(this.element);

    // At the window, our keys are seen before the notebook's. All others pass on to it.
    this.onKey = (event) => this.key(event);
    window.addEventListener("keydown", this.onKey, true);
  }

  key(event) {
    const { target } = event;
    const plain = !(event.ctrlKey || event.metaKey || event.altKey || event.shiftKey);
    if (!plain || !this.element.contains(target)) return;
    const picture = [this.picture, this.strip].find((each) => each.element === target);
    if (picture?.key(event.key) || this.controls.key(event.key, target)) {
      event.preventDefault();
      event.stopPropagation();
    } else if (target.matches("button, select, input, .numbers") && event.key.match(/^(Arrow|Enter| )/)) {
      event.stopPropagation(); // the control's own key
    }
  }

  // Of compared runs, the one whose numbers show comes first.
  showSentence() {
    const lines = this.page.caption.split("\n");
    if (lines.length === this.page.details.length) lines.unshift(...lines.splice(this.side.run, 1));
    this.sentence.textContent = lines.join("\n");
  }

  say(text) {
    this.help.textContent = text;
  }

  warn(text) {
    this.element.classList.toggle("stale", text === LATE);
    this.warning.hidden = !text;
    this.warning.textContent = text;
  }

  // Without a kernel, the controls go back to the page that is shown, and stay there.
  freeze(isFrozen) {
    this.isFrozen = this.controls.element.inert = isFrozen;
    this.warn(isFrozen ? GONE : "");
    this.controls.pause?.();
    if (isFrozen) this.show(this.page);
  }

  // Want another state. Its page shows as soon as the source has it.
  change({ press, ...values }) {
    if (this.isFrozen) return;
    this.wanted = { ...this.wanted, ...("step" in values ? { inner: null } : {}), ...values };
    this.settled = false;
    this.controls.show(this.wanted, this.page);
    this.source.want(press);
    this.element.setAttribute("aria-busy", !this.settled);
  }

  // Show a page. It is `final` if it is the wanted one, and not one that was overtaken.
  show(page, final = true) {
    this.settled = final;
    if (!this.isFrozen && !this.warning.hidden) this.warn("");
    this.element.setAttribute("aria-busy", !final);
    this.sentence.classList.toggle("failed", Boolean(page.error));
    if (page.error) return (this.sentence.textContent = page.error);
    this.page = page;
    this.showSentence();
    if (final) this.wanted = { ...this.wanted, ...page.state };
    const shot = page.pictures[this.wanted.view] ?? Object.values(page.pictures)[0];
    this.picture.show(shot, this.source.backgrounds[shot.background]);
    this.strip.show(page.strip, this.source.backgrounds[page.strip?.background]);
    this.side?.show(page.details);
    this.controls.show(this.wanted, page);
    if (this.help.textContent !== (page.note ?? this.controls.help)) {
      this.say(page.note ?? this.controls.help);
    }
  }

  close() {
    window.removeEventListener("keydown", this.onKey, true);
    this.controls.pause?.();
  }
}

// Pages from the kernel. One request is under way at most, so there is never a queue.
// An explorer's pages depend on the state alone, so they are kept, and fetched ahead.
class Kernel {
  constructor(model, parent) {
    this.model = model;
    this.backgrounds = {};
    this.pages = new Map();
    this.presses = [];
    this.keeps = Boolean(model.get("setup").steps);
    this.screen = new Screen(parent, model.get("setup"), this);
    model.on("msg:custom", (answer) => this.receive(answer));
    model.on("change:pushed", () => this.takePushed());
    model.on("comm_live_update", () => this.doubt());
    this.takePushed();
    this.greet();
  }

  // After a reload the kernel may be further on than the page that it pushed. It then sends its own.
  greet() {
    this.greeting = Math.random();
    this.send({ ticket: this.greeting, hello: true });
  }

  // Another view of this widget has moved it.
  follow() {
    this.touched = false;
    clearTimeout(this.following);
    this.following = setTimeout(() => this.greet(), 2 * BREATH);
  }

  // The connection has changed. Only an answer shows that the kernel is still there.
  doubt() {
    this.asked = null;
    this.presses = [];
    clearTimeout(this.timer);
    this.screen.freeze(true);
    this.greet();
  }

  send(request) {
    try {
      this.model.send(request);
    } catch {
      this.screen.freeze(true);
    }
  }

  takePushed(page = this.model.get("pushed")) {
    this.touched = false;
    this.keep(page.state, page);
    this.told = keyOf(page.state);
    this.screen.show(page);
    this.request();
  }

  keep(state, page) {
    for (const [name, background] of Object.entries(page.backgrounds ?? {})) {
      this.backgrounds[name] ??= background;
    }
    if (!this.keeps) return;
    this.pages.set(keyOf(state), page);
    if (this.pages.size > KEPT) this.pages.delete(this.pages.keys().next().value);
  }

  want(press) {
    this.touched = true; // until then, a second view of this widget must not move the first
    if (press) this.presses.push({ press, state: this.screen.wanted });
    const page = this.pages.get(keyOf(this.screen.wanted));
    if (!page) {
      clearTimeout(this.timer);
      this.timer = setTimeout(() => this.screen.settled || this.screen.warn(LATE), PATIENCE);
      return this.request();
    }
    this.screen.show(page);
    setTimeout(() => this.request(), BREATH);
  }

  request() {
    if (this.asked) return;
    const { wanted, settled, controls } = this.screen;
    const { press, state } = this.presses.shift() ?? { state: wanted };
    const ahead = () => controls.neighbours?.().find((each) => !this.pages.has(keyOf(each)));
    const ask = press || !settled ? state : ahead();
    if (!ask && this.told === keyOf(wanted)) return;
    this.told = keyOf(state);
    this.asked = { ticket: Math.random(), state, ask, press, known: Object.keys(this.backgrounds) };
    this.send({ ...this.asked, state: this.touched ? state : null });
  }

  receive(page) {
    if (page.ticket === this.greeting) {
      this.screen.freeze(false);
      if (page.state && !this.touched) this.takePushed(page);
    }
    if (page.ticket !== this.asked?.ticket) return page.moved && this.follow();
    const { ask, state, press } = this.asked;
    this.asked = null;
    if (ask) {
      this.keep(ask, page);
      const final = keyOf(ask) === keyOf(this.screen.wanted) && !this.presses.length;
      if (final || (ask === state && !this.screen.settled)) this.screen.show(page, final);
      if (final || press) this.told = keyOf(this.screen.wanted);
      if (final) return void setTimeout(() => this.request(), BREATH);
    }
    this.request();
  }
}

export default {
  render({ model, el }) {
    const { screen } = new Kernel(model, el);
    return () => screen.close();
  },
};
