// Loads the server within the first request, so that its time includes compiling and evaluating the bundle.
export default {
  async fetch(request, env, context) {
    if (request.url.endsWith("/wake-d1")) return Response.json(await env.DB.prepare("SELECT 1").first());
    const response = await (await import("./server.js")).default.fetch(request, env, context);
    // zod announces itself in this global, and only the admin code uses zod.
    response.headers.set("X-Admin-Evaluated", String("__zod_globalRegistry" in globalThis));
    return response;
  },
};
