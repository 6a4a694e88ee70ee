// A browser without an engine: it keeps cookies and submits forms. It runs on workerd and on Node.
const ENTITIES = { amp: "&", lt: "<", gt: ">", quot: '"', "#39": "'" };
const decode = (html) => html.replace(/&(amp|lt|gt|quot|#39);/g, (_, name) => ENTITIES[name]);

const attributesOf = (tag) =>
  Object.fromEntries([...tag.matchAll(/([\w-]+)="([^"]*)"/g)].map(([, name, value]) => [name, decode(value)]));

/** `send` is a `fetch`. `headers` go with every request. Redirects are reported, not followed. */
export function userAgent(send, headers = {}) {
  const cookies = new Map();

  async function open(url, init = {}) {
    const cookie = [...cookies].map(([name, value]) => `${name}=${value}`).join("; ");
    const response = await send(String(url), {
      ...init,
      redirect: "manual",
      headers: { ...headers, ...(cookie && { Cookie: cookie }), ...init.headers },
    });
    for (const line of response.headers.getSetCookie()) {
      const [, name, value] = /^([^=]+)=([^;]*)/.exec(line);
      if (value) cookies.set(name, value);
      else cookies.delete(name);
    }
    const html = await response.text();
    const tags = (name) => [...html.matchAll(new RegExp(`<${name} [^>]*>`, "g"))].map(([tag]) => attributesOf(tag));
    const inputs = tags("input");
    const location = response.headers.get("Location");
    const hidden = Object.fromEntries(inputs.filter(({ type }) => type === "hidden").map((i) => [i.name, i.value]));
    return {
      status: response.status,
      headers: response.headers,
      html,
      text: decode(html.replace(/<style>.*?<\/style>/s, "").replace(/<[^>]*>/g, " ")).replace(/\s+/g, " "),
      location,
      /** The query parameters of a redirect. */
      answer: location ? Object.fromEntries(new URL(location, url).searchParams) : {},
      links: tags("a").map(({ href }) => href),
      input: (name) => inputs.find((input) => input.name === name),
      submit: (fields = {}, extraHeaders = {}) =>
        open(new URL(tags("form")[0].action, url), {
          method: "POST",
          headers: extraHeaders,
          body: new URLSearchParams({ ...hidden, ...fields }),
        }),
    };
  }

  return { open, cookies };
}

/** The login form's fields for an account. */
export const typed = ({ nickname, password }) => ({ username: nickname, password });
