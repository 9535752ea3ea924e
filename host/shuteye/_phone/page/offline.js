// The service worker. It keeps one whole release of the page, so modules of two never mix.

const RELEASE = null; // `shuteye phone` fills this in; without it, nothing is kept

// A host may serve other pages, or other copies of this one, from the same origin.
const PREFIX = `shuteye ${registration.scope} `;
const CACHE = PREFIX + RELEASE?.digest;

async function keepRelease() {
  const cache = await caches.open(CACHE);
  await cache.addAll(RELEASE.files.map((file) => new Request(file, { cache: "reload" })));
  await skipWaiting();
}

async function dropOtherReleases() {
  const others = (await caches.keys()).filter((name) => name.startsWith(PREFIX) && name !== CACHE);
  await Promise.all(others.map((name) => caches.delete(name)));
  await clients.claim();
}

async function answer(request) {
  const url = new URL(request.url);
  if (url.pathname.endsWith("/")) url.pathname += "index.html";
  const kept = await caches.match(url, { cacheName: CACHE, ignoreSearch: true, ignoreVary: true });
  // Some hosts redirect index.html, and a browser will not navigate to a redirected response.
  return kept ? new Response(kept.body, kept) : fetch(request);
}

if (RELEASE) {
  addEventListener("install", (event) => event.waitUntil(keepRelease()));
  addEventListener("activate", (event) => event.waitUntil(dropOtherReleases()));
  addEventListener("fetch", (event) => event.respondWith(answer(event.request)));
}
