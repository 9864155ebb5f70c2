// <saved-cards token-url="/my/token">fallback content</saved-cards>
(() => {
  "use strict";
  if (customElements.get("saved-cards")) return;

  // A module, or a loader that evaluates this text, hides the script's address. The server writes its own in here.
  const source = document.currentScript?.src ?? "";
  const frameURL = new URL("embed", /\/embed\.js(\?|#|$)/.test(source) ? source : "PUBLIC_URL" + "/");
  const looks = ["lang", "theme", "accent", "radius", "font", "background", "heading"];
  const colorSchemes = { dark: "dark", auto: "light dark" };

  async function postForToken(url) {
    const reply = await fetch(url, { method: "POST", credentials: "include" });
    if (!reply.ok) throw new Error("it answered HTTP " + reply.status);
    const { token } = await reply.json().catch(() => ({}));
    if (!token) throw new Error('it must answer with the JSON {"token": "…"}');
    return token;
  }

  // leave takes the whole window to an address. If this page is in a sandboxed frame, that is
  // forbidden: the shop's own pages then open in that frame, and the bank's in a new window.
  function leave(url) {
    try {
      top.location.href = url;
    } catch {
      if (new URL(url).origin === location.origin) location.href = url;
      else open(url, "_blank", "noopener");
    }
  }

  class SavedCards extends HTMLElement {
    static observedAttributes = ["token-url", ...looks];
    #root = this.attachShadow({ mode: "open" });
    #frame;
    #timer;
    #queued;
    #height = 264;
    #getToken;

    constructor() {
      super();
      // The page may have set getToken before this script ran, which would hide the accessor.
      this.#getToken = Object.getOwnPropertyDescriptor(this, "getToken")?.value;
      delete this.getToken;
      // A constructed sheet needs nothing from the shop's content security policy.
      if (!this.#root.adoptedStyleSheets) return;
      const sheet = new CSSStyleSheet();
      sheet.replaceSync(":host{display:block;width:100%}:host([hidden]){display:none}");
      this.#root.adoptedStyleSheets = [sheet];
    }

    get getToken() {
      return this.#getToken;
    }

    // A framework may give a new function on every render, so a working frame is not reloaded for it.
    set getToken(value) {
      const first = !this.#getToken;
      this.#getToken = value;
      if (first && value && !this.#frame) this.reload();
    }

    connectedCallback() {
      addEventListener("message", this.#receive);
      this.reload();
    }

    disconnectedCallback() {
      removeEventListener("message", this.#receive);
      this.#show();
    }

    attributeChangedCallback(_, before, after) {
      if (before !== after) this.reload();
    }

    // reload starts afresh with a new token, once for any number of calls in a row.
    reload() {
      this.#queued ??= Promise.resolve().then(() => {
        this.#queued = null;
        if (this.isConnected) this.#start();
      });
    }

    #start() {
      const url = new URL(frameURL);
      for (const name of looks) {
        if (this.getAttribute(name)) url.searchParams.set(name, this.getAttribute(name));
      }
      const frame = document.createElement("iframe");
      frame.title = this.title || (/^ru/i.test(this.closest("[lang]")?.lang) ? "Сохранённые карты" : "Saved cards");
      frame.style.cssText = `display:block;width:100%;border:0;border-radius:inherit;opacity:0;height:${this.#height}px`;
      // A browser paints a frame opaque unless its scheme is the one inside it.
      frame.style.colorScheme = colorSchemes[this.getAttribute("theme")?.trim().toLowerCase()] ?? "light";
      frame.src = url;
      // A frame that the browser blocked also loads, but never answers.
      frame.onload = () => {
        this.#send("hello");
        this.#wait(2500, "frame", `${frameURL} did not answer. Check that it is up, and that SAVEDCARDS_EMBED_ORIGINS has ${location.origin}.`);
      };
      this.#show(frame);
      this.#wait(20000, "frame", `${frameURL} did not load.`);
    }

    #show(frame) {
      clearTimeout(this.#timer);
      this.#frame = frame;
      this.#root.replaceChildren(frame ?? document.createElement("slot"));
    }

    #wait(ms, code, message) {
      clearTimeout(this.#timer);
      this.#timer = setTimeout(() => this.#fail(code, message), ms);
    }

    #send(type, fields) {
      this.#frame?.contentWindow?.postMessage({ savedcards: type, page: location.href, ...fields }, frameURL.origin);
    }

    #receive = ({ source, origin, data }) => {
      if (!this.#frame || source !== this.#frame.contentWindow || origin !== frameURL.origin) return;
      clearTimeout(this.#timer);
      this.#frame.style.opacity = "";
      switch (data?.savedcards) {
        case "height":
          this.#height = Number(data.height);
          this.#frame.style.height = this.#height + "px";
          break;
        case "token":
          this.#fetchToken();
          break;
        case "event":
          this.#emit(data.name, data.detail);
          break;
        case "navigate":
          if (/^https?:/.test(data.url)) leave(data.url);
          break;
        case "warning":
          console.warn("saved-cards: " + data.message);
          break;
        case "failure":
          this.#fail(data.code, data.message);
      }
    };

    async #fetchToken() {
      const frame = this.#frame;
      const url = this.getAttribute("token-url");
      if (!this.#getToken && !url) return this.#fail("config", "the attribute token-url is missing, and getToken is not set.");
      const asked = this.#getToken ? "getToken" : `POST to token-url ${url}`;
      const timer = setTimeout(() => frame === this.#frame && this.#fail("token", `${asked} took over 15 seconds.`), 15000);
      try {
        const token = await (this.#getToken ? this.#getToken() : postForToken(url));
        if (!token || typeof token !== "string") throw new Error("it must return the token as a string");
        if (frame === this.#frame) this.#send("token", { token });
      } catch (error) {
        if (frame === this.#frame) this.#fail("token", `${asked} failed: ${error?.message ?? error}.`);
      } finally {
        clearTimeout(timer);
      }
    }

    #fail(code, message) {
      console.error("saved-cards: " + message);
      this.#show();
      this.#emit("error", { code, message });
    }

    #emit(name, detail) {
      this.dispatchEvent(new CustomEvent("savedcards:" + name, { detail, bubbles: true, composed: true }));
    }
  }

  customElements.define("saved-cards", SavedCards);
})();
