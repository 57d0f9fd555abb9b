// The source of pages in a replay. This file follows view.js in one script.

const LACKING = "That choice needs a running notebook. The first button goes on with the selected one.";

// The pages whose control lies within 30 degrees of the way from `from` to `to`, or all if there is none.
function onward(pages, name, from, to) {
  const wayTo = (place) => [place].flat().map((value, i) => value - [from].flat()[i]);
  const move = wayTo(to);
  const ahead = pages.filter(({ state }) => {
    const way = wayTo(state[name]);
    const along = way.reduce((sum, value, i) => sum + value * move[i], 0);
    return along > Math.cos(Math.PI / 6) * Math.hypot(...way) * Math.hypot(...move);
  });
  return ahead.length ? ahead : pages;
}

// Gives the nearest page that was recorded.
class Recording {
  constructor(film, parent) {
    this.film = film;
    this.backgrounds = film.backgrounds;
    this.screen = new Screen(parent, film.setup, this);
    this.screen.wanted = film.first;
    this.want();
    const { picture } = this.screen;
    if (picture.point) {
      const places = new Map(film.pages.map(({ state }) => [`${state[picture.point.name]}`, state]));
      for (const state of places.values()) picture.dot(state[picture.point.name]);
    }
  }

  want() {
    const { wanted, page } = this.screen;
    const { pages, setup } = this.film;
    const inside = wanted.inner != null;
    const changed = (control) => page && `${wanted[control.name]}` !== `${page.state[control.name]}`;
    const control = setup.recorded && (setup.controls.find(changed) ?? setup.controls[0]);
    const name = control ? control.name : inside ? "inner" : "step";
    const level = pages.filter(({ state }) =>
      inside ? state.step === wanted.step && "inner" in state : !("inner" in state),
    );
    const distance = (from) => (each) => {
      const there = [each.state[name]].flat();
      return Math.hypot(...[from].flat().map((value, i) => value - there[i]));
    };
    const nearest = (among, far) => among.reduce((a, b) => (far(b) < far(a) ? b : a));

    // A small move must not fall back to where it came from.
    const from = page?.state[name];
    const isPlace = typeof from === "number" || Array.isArray(from);
    const among = isPlace ? onward(level, name, from, wanted[name]) : level;
    const found = nearest(among, control ? this.distanceInAll(wanted, name) : distance(wanted[name]));
    const pictured = found.pictures
      ? found
      : nearest(level.filter((each) => each.pictures), distance(found.state[name]));
    this.screen.show(this.unpack(found, pictured));
  }

  // Each control's distance as a share of its range. A list must fit, and the others should stay put.
  distanceInAll(wanted, moving) {
    const part = (control, state) => {
      const [here, there] = [wanted[control.name], state[control.name]];
      if (control.kind === "choice") return here === there ? 0 : 100;
      if (control.kind === "slider") return Math.abs(here - there) / (control.max - control.min);
      const [left, top, right, bottom] = control.limits;
      return Math.hypot((here[0] - there[0]) / (right - left), (here[1] - there[1]) / (top - bottom));
    };
    const weight = (control) => (control.name === moving ? 1 : 3);
    const { controls } = this.film.setup;
    return ({ state }) => controls.reduce((sum, each) => sum + weight(each) * part(each, state), 0);
  }

  unpack(found, pictured) {
    const { shared } = this.film;
    const shot = (place) => shared[place];
    const details = (found.details ?? []).map(({ name, listing, ran, names, values }) => {
      const rows = shared[names].map((row, i) => [...row, values[2 * i], values[2 * i + 1]]);
      return { name, listing: shared[listing], ran, rows };
    });
    const pictures = Object.entries(pictured.pictures).map(([name, place]) => [name, shot(place)]);
    const step = pictured.state.inner ?? pictured.state.step;
    return {
      ...found,
      details,
      views: shared[found.views],
      pictures: Object.fromEntries(pictures),
      strip: "strip" in pictured ? shot(pictured.strip) : null,
      note: found === pictured ? null : `The pictures are those of step ${step}, the nearest that has any.`,
    };
  }
}

// The learner's choices so far are a path, and only some paths were recorded.
class RecordedChoices extends Recording {
  want(press) {
    const { wanted, page } = this.screen;
    const path = page?.state.path ?? [];
    const next = !press ? path : press === "undo" ? path.slice(0, -1) : [...path, wanted.place];
    const pageAt = (choices) => this.film.pages.find(({ state }) => `${state.path}` === `${choices}`);
    const found = pageAt(next) ?? pageAt(path);
    const isLacking = !pageAt(next) && pageAt([...path, found.state.place]);
    const note = isLacking ? LACKING : null;
    this.screen.show({ ...this.unpack(found, found), note });
  }
}

export function replay(parent, film) {
  new (film.setup.recorded === "choices" ? RecordedChoices : Recording)(film, parent);
}
