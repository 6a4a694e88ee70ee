// Passes every call on with the gateway's precautions, and authenticates nobody: what those alone cost on this runtime.
const WITHHELD = /^(authorization|cookie|host|connection|ipim-.*|cf-.*)$/;

export default {
  async fetch(request, { UPSTREAM, AT_IPIM }) {
    const { url, method } = request;
    const headers = {};
    request.headers.forEach((value, name) => {
      if (!WITHHELD.test(name)) headers[name] = value;
    });
    Object.assign(headers, AT_IPIM);
    const { promise, resolve, reject } = Promise.withResolvers();
    const timer = setTimeout(reject, 60_000);
    const init = { method, headers, cache: "no-store", redirect: "manual" };
    fetch(UPSTREAM + url.slice(url.indexOf("/iPIM/")), init).then(resolve, reject);
    const response = await promise;
    clearTimeout(timer);
    return response.headers.has("Set-Cookie") ? new Response(null, { status: 502 }) : response;
  },
};
