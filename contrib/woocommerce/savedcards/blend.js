// Gives the cards the theme's scheme, link colour and font names, unless the page has set its own.
// The frame loads no web font, so it takes the first of those names that the device has.
(() => {
	const cards = document.querySelector("saved-cards");
	const text = getComputedStyle(cards);
	const [red, green, blue] = text.color.match(/[\d.]+/g).map(Number);
	const looks = {
		// Light text means a dark page.
		theme: text.color.startsWith("rgb") && red + green + blue > 450 ? "dark" : "light",
		accent: getComputedStyle(cards.querySelector("a")).color,
		font: text.fontFamily,
	};
	for (const [name, value] of Object.entries(looks)) {
		if (!cards.hasAttribute(name)) cards.setAttribute(name, value);
	}
})();
