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
      target.classList.toggle("fits", target.querySelector("table").offsetWidth <= target.offsetWidth);
    }
  });
  document.querySelectorAll(".pst-scrollable-table-container").forEach((box) => sizes.observe(box));
});
