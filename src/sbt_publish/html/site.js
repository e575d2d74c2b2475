// What the pages need besides the theme. They must work from a folder (file://) as well as from a server.

// From a folder, a browser ignores the `download` attribute and shows a notebook as text. It cannot fetch the file
// either, so each notebook has a script beside it that passes its text to this function.
function saveNotebook(name, text) {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([text], { type: "application/x-ipynb+json" }));
  link.download = name;
  link.click();
}

document.addEventListener("DOMContentLoaded", () => {
  for (const link of document.querySelectorAll('a.download[href$=".ipynb"]')) {
    link.title = "Download the notebook, and open it with JupyterLab";
    link.addEventListener("click", (event) => {
      if (location.protocol !== "file:") return;
      event.preventDefault();
      const script = document.createElement("script");
      script.src = `${link.href}.js`;
      script.onerror = () => location.assign(link.href);
      document.head.append(script);
    });
  }

  // The headings of a table stay on the screen. site.css needs to know whether the table must also scroll sideways.
  const sizes = new ResizeObserver((entries) => {
    for (const { target } of entries) {
      const fits = target.querySelector("table").offsetWidth <= target.offsetWidth + 1;
      target.classList.toggle("fits", fits);
      target.classList.toggle("scrolls", !fits);
    }
  });
  for (const box of document.querySelectorAll(".pst-scrollable-table-container")) {
    box.insertAdjacentHTML("beforebegin", '<p class="scroll-hint">Scroll sideways for more columns →</p>');
    sizes.observe(box);
  }

  // The theme takes the focus from its buttons to hide their tooltips, and a reader at the keyboard loses their place.
  for (const button of document.querySelectorAll(".sidebar-toggle, .theme-switch-button, .search-button")) {
    button.blur = () => button.dispatchEvent(new FocusEvent("focusout", { bubbles: true }));
  }

  // On a phone the contents lie over the page, and must give way to the section that was chosen.
  document.addEventListener("click", (event) => {
    const link = event.target.closest("dialog a[href^='#']");
    const section = link && (document.getElementById(decodeURIComponent(link.hash.slice(1))) ?? document.body);
    if (!section) return;
    const arrive = () => {
      section.tabIndex = -1;
      section.focus({ preventScroll: true });
      section.scrollIntoView({ behavior: "instant" });
    };
    link.closest("dialog").addEventListener("close", () => setTimeout(arrive), { once: true }); // after the theme's own
    link.closest("dialog").close();
  });

  // Among the results of a search, a figure or table of that number comes first.
  if (window.Scorer) Scorer.score = ([, title, , , score]) => score + 100 * / > (Figure|Table) S?\d+$/.test(title);

  for (const image of document.querySelectorAll(".bd-article figure img:not(a img)")) {
    image.classList.add("enlarges");
    Object.assign(image, { tabIndex: 0, title: "Enlarge the figure", onclick: () => enlarge(image) });
    image.addEventListener("keydown", (event) => {
      if (event.key !== "Enter") return;
      event.preventDefault(); // or the same key would press the button that closes it
      enlarge(image);
    });
  }
});

function enlarge(image) {
  const dialog = document.createElement("dialog");
  dialog.className = "enlarged";
  dialog.innerHTML = "<button>Close</button><img>";
  Object.assign(dialog.querySelector("img"), { src: image.src, alt: image.alt });
  dialog.addEventListener("click", () => dialog.close());
  dialog.addEventListener("close", () => dialog.remove());
  document.body.append(dialog);
  dialog.showModal();
}
