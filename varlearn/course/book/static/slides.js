// A formula that is wider than its slide is made smaller. It can be measured only while it is shown.
function fitFormulas() {
  for (const formula of Reveal.getCurrentSlide()?.querySelectorAll("div.math") ?? []) {
    for (let size = 95; size > 40 && formula.scrollWidth > formula.clientWidth + 1; size -= 5) {
      formula.style.fontSize = `${size}%`;
    }
  }
}

window.addEventListener("load", () => {
  Reveal.on("slidechanged", fitFormulas);
  window.MathJax?.startup?.promise.then(fitFormulas);
});

// A widget has the keys once it is clicked. It hands these back.
window.addEventListener("message", ({ data }) => {
  if (!data?.varlearnKey) return;
  document.activeElement.blur();
  window.focus();
  ({ PageDown: Reveal.next, PageUp: Reveal.prev })[data.varlearnKey]?.();
});
