// "/" goes to the search box from anywhere, also on a Russian layout.
addEventListener("keydown", (event) => {
  const box = document.getElementById("q");
  const typing = event.target.closest("input, textarea, select");
  if (box && !typing && !event.ctrlKey && !event.metaKey && !event.altKey && (event.key === "/" || event.code === "Slash")) {
    event.preventDefault();
    box.focus();
    box.select();
  }
});
