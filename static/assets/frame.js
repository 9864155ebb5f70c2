// The inside of the frame. It keeps its session in memory, since it may have no
// cookies or storage, and turns links and forms into fetches of the usual pages.
(() => {
  "use strict";
  const main = document.querySelector("main");
  const live = document.getElementById("live");
  const { base, origins, warnings } = document.body.dataset;
  const allowed = origins.split(" ");
  const home = base + "/cards";
  const lang = new URLSearchParams(location.search).get("lang")?.replace(/[^\w-]/g, "");

  const fragment = new URLSearchParams(location.hash.slice(1));
  const firstToken = fragment.get("token");
  history.replaceState(null, "", location.pathname + location.search);

  let shopOrigin; // an allowed parent's origin, once known
  let shopPage = fragment.get("return") || document.referrer;
  let element = false; // whether <saved-cards> is there to fetch tokens
  let onToken;
  let renewal;
  let session;
  let customer;
  let start; // the page that the session's token opens
  let turn = 0; // only the latest request may draw
  let drawn = 0;
  let changing = false;
  let left = false; // whether the focus has gone elsewhere since that request
  let ready = false;
  let atBank = false; // whether the bank's page may be open in another window
  const pending = new Set(); // cards whose removal the bank has yet to confirm

  function tell(type, fields) {
    if (shopOrigin) parent.postMessage({ savedcards: type, ...fields }, shopOrigin);
  }

  const emit = (name, detail) => tell("event", { name, detail });
  const fit = () => tell("height", { height: Math.ceil(document.body.getBoundingClientRect().height) });

  function askForToken() {
    return new Promise((resolve) => {
      onToken = resolve;
      tell("token");
    });
  }

  // renew lets requests that overlap share one new session.
  function renew() {
    const token = element ? askForToken : async () => firstToken;
    return (renewal ??= token().then(signIn).finally(() => (renewal = null)));
  }

  // signIn trades a token for a session. If that fails, it says why.
  async function signIn(token) {
    const reply = await send(base + "/embed/session", new URLSearchParams({ token }));
    if (reply.ok) {
      ({ session, customer, start } = await reply.json());
      return true;
    }
    const id = reply.headers.get("X-Request-Id");
    const where = id ? `The app's log says why, under request_id ${id}.` : "A proxy answered in the app's place.";
    const message = `the token was not accepted (HTTP ${reply.status}). ${where}`;
    if (element && reply.status < 500) {
      tell("failure", { code: "token", message });
    } else {
      console.error("saved-cards: " + message);
      draw(await pageOf(reply), false);
    }
    return false;
  }

  // Credentials go along for the sake of a proxy in front of the app. The app itself
  // reads no cookie from a request that has the session header.
  function send(url, body) {
    const headers = { "Savedcards-Session": session ?? "none", "Savedcards-Language": lang ?? "" };
    return fetch(url, { method: body ? "POST" : "GET", body, headers, credentials: "same-origin", signal: AbortSignal.timeout?.(60000) });
  }

  // pageOf refuses what is not ours, such as a proxy's error page.
  function pageOf(reply) {
    if (!reply.headers.has("Savedcards-Fragment")) throw new Error("HTTP " + reply.status);
    return reply.text();
  }

  // visit shows a page. After a new session it repeats a read, and never a change.
  async function visit(url, body, byShopper) {
    const mine = ++turn;
    changing = Boolean(body);
    left = false;
    main.setAttribute("aria-busy", "true");
    try {
      let reply = !session && (element || firstToken) ? null : await send(url, body);
      if (!reply || (element && reply.status === 401)) {
        const before = customer;
        if (!(await renew())) return;
        if (before !== customer) reply = await send(start);
        else if (body && !reply.redirected) return warn("renewed");
        else reply = await send(reply.url);
      }
      const html = await pageOf(reply);
      if (mine === turn) draw(html, byShopper, reply.url);
    } catch (error) {
      if (mine === turn) warn(body ? "unsure" : "offline");
      emit("error", { code: "network", message: error.message });
    } finally {
      if (mine === turn) {
        changing = false;
        main.removeAttribute("aria-busy");
      }
    }
  }

  // warn reveals a message that every page carries, and leaves what was typed.
  function warn(name) {
    for (const message of main.querySelectorAll("[data-message]")) message.hidden = message.dataset.message !== name;
    main.querySelector("[data-loading]")?.remove();
    const message = main.querySelector(`[data-message="${name}"]`);
    live.textContent = message.textContent;
    if (document.hasFocus()) focus(message);
  }

  function draw(html, byShopper, url) {
    // The shopper may have moved on to the shop's own page while we waited.
    const focused = document.hasFocus() || (byShopper && !left);
    const previous = document.activeElement;
    drawn++;
    main.innerHTML = html;
    document.documentElement.lang = main.firstElementChild.lang;
    document.documentElement.dir = main.firstElementChild.dir;
    fit();

    const result = main.querySelector("[data-focus]");
    if (focused) focus(result ?? successor(previous) ?? main.querySelector("h1"), byShopper);
    else if (result && !ready) reveal(result); // The shopper is back from the bank's page.
    const news = main.querySelector("[data-announce]");
    live.textContent = news && (byShopper || result) ? news.textContent : "";

    if (!ready && (!main.querySelector('[data-event="error"]') || main.querySelector("[data-binding-id]"))) {
      ready = true;
      emit("ready", {});
    }
    for (const { dataset } of main.querySelectorAll("[data-event]")) {
      pending.delete(dataset.card);
      emit(dataset.event, dataset.card ? { id: dataset.card } : { code: dataset.code, message: dataset.text });
    }
    followRemovals(url);

    const bank = main.querySelector("a[data-bank]");
    if (byShopper || result) atBank = false;
    if (bank) {
      atBank = true;
      leave(bank.href);
    }
  }

  // leave takes the whole window to an address. A sandbox around the shop's page
  // forbids that, and then it opens in a new one.
  function leave(url) {
    if (element && /^https?:/.test(url)) return tell("navigate", { url });
    try {
      top.location.href = url;
    } catch {
      open(url, "_blank", "noopener");
    }
  }

  // successor finds the control that stands where an old one stood. A menu has closed by then.
  function successor(old) {
    old = old?.closest("details")?.firstElementChild ?? old;
    const name = (control) => control.id || control.getAttribute("aria-label");
    return old && name(old) ? [...main.querySelectorAll("a, button, summary, h1")].find((control) => name(control) === name(old)) : null;
  }

  const removedIn = (page) => (page.querySelector("#list")?.dataset.removed ?? "").split(" ").filter((id) => pending.has(id));

  // followRemovals reports the pending removals that have ended, and for five
  // minutes keeps asking about the rest while the list is on show.
  async function followRemovals(url) {
    for (const id of removedIn(main)) {
      pending.delete(id);
      emit("card-removed", { id });
      live.textContent ||= document.getElementById("list").dataset.removedText;
    }
    const tiles = main.querySelectorAll("[data-pending]");
    for (const { dataset } of tiles) pending.add(dataset.bindingId);

    const mine = drawn;
    for (let tries = tiles.length ? 60 : 0; tries > 0; tries--) {
      await new Promise((resolve) => setTimeout(resolve, 5000));
      const html = mine === drawn && (await send(url).then(pageOf).catch(() => ""));
      if (mine !== drawn) return;
      if (main.hasAttribute("aria-busy")) continue;
      if (!removedIn(new DOMParser().parseFromString(html, "text/html")).length) continue;
      // A notice that could not see the whole card is made afresh, since a copy may have stayed.
      const recheck = main.querySelector("a[data-recheck]");
      return recheck ? visit(recheck.href) : draw(html, false, url);
    }
  }

  function focus(target, scroll = true) {
    target.focus({ preventScroll: true });
    if (scroll) reveal(target);
  }

  // reveal waits for the parent to resize the frame, and then brings a result, or
  // what is out of sight, to the middle of the window, clear of the shop's header.
  function reveal(target) {
    const observer = new IntersectionObserver(([{ intersectionRatio }]) => {
      observer.disconnect();
      if (intersectionRatio < 0.99 || target.matches("[data-focus]")) target.scrollIntoView({ block: "center" });
    });
    setTimeout(() => observer.observe(target), 100);
  }

  addEventListener("click", (event) => {
    const link = event.target.closest("a[href]");
    if (!link || link.target === "_blank" || (link.target && (event.ctrlKey || event.metaKey))) return;
    event.preventDefault();
    if (link.target) leave(link.href);
    else if (!changing) visit(link.href, null, true);
  });

  addEventListener("submit", (event) => {
    event.preventDefault();
    const body = new URLSearchParams(new FormData(event.target));
    if (body.has("shop_page")) {
      body.set("shop_page", shopPage);
      if (parent !== top) body.set("nested", "yes");
    }
    if (!changing) visit(event.target.action, body, true);
  });

  addEventListener("message", ({ source, origin, data }) => {
    if (source !== parent || !allowed.includes(origin)) return;
    if (data?.savedcards === "token") {
      shopPage = data.page;
      onToken?.(data.token);
    } else if (data?.savedcards === "hello" && !element) {
      [element, shopOrigin, shopPage] = [true, origin, data.page];
      document.documentElement.classList.add("fitted");
      fit();
      if (warnings) tell("warning", { message: warnings });
      visit(home);
    }
  });

  addEventListener("blur", () => (left = true));
  // A plain frame that is given a new token changes only its fragment.
  addEventListener("hashchange", () => location.reload());
  // Back from the bank's page, the browser may restore us as we left.
  addEventListener("pageshow", ({ persisted }) => persisted && session && visit(home));
  addEventListener("visibilitychange", () => atBank && !document.hidden && visit(home));

  new ResizeObserver(fit).observe(document.body);

  if (parent === window) {
    // Anybody can send a link to this address, so it gets an ordinary session
    // and none of the trust that an allowed frame has.
    location.replace(firstToken ? base + "/enter?" + new URLSearchParams({ token: firstToken }) : home);
  } else if (firstToken) {
    const origin = location.ancestorOrigins?.[0] ?? (document.referrer && new URL(document.referrer).origin);
    shopOrigin = allowed.find((candidate) => candidate === origin);
    if (warnings) console.warn("saved-cards: " + warnings);
    visit(home);
  } else {
    // A plain frame that was reloaded has no token and no element to ask.
    setTimeout(() => element || visit(home), 3000);
  }
})();
