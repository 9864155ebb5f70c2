// A filter's menu opens with no script. This lets Escape close it.
addEventListener("keydown", (event) => {
  const menu = event.key === "Escape" && document.querySelector(".menus details[open]");
  if (!(menu instanceof HTMLDetailsElement)) return;
  menu.open = false;
  menu.querySelector("summary")?.focus();
});
