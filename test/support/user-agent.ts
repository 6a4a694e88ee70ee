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
    const tags = (name, within = html) =>
      [...within.matchAll(new RegExp(`<${name} [^>]*>`, "g"))].map(([tag]) => attributesOf(tag));
    const inputs = tags("input");
    const location = response.headers.get("Location");
    const forms = [...html.matchAll(/<form .*?<\/form>/gs)].map(([form]) => {
      const hidden = tags("input", form).filter(({ type }) => type === "hidden");
      const submit = (fields = {}, extraHeaders = {}) =>
        open(new URL(tags("form", form)[0].action, url), {
          method: "POST",
          headers: extraHeaders,
          body: new URLSearchParams({ ...Object.fromEntries(hidden.map((i) => [i.name, i.value ?? ""])), ...fields }),
        });
      return { html: form, submit };
    });
    return {
      status: response.status,
      headers: response.headers,
      html,
      text: decode(html.replace(/<(style|script)>.*?<\/\1>/gs, "").replace(/<[^>]*>/g, " ")).replace(/\s+/g, " "),
      location,
      /** The query parameters of a redirect. */
      answer: location ? Object.fromEntries(new URL(location, url).searchParams) : {},
      links: tags("a").map(({ href }) => href),
      input: (name) => inputs.find((input) => input.name === name),
      /** The options that the page's script would hand to an authenticator. */
      passkey: JSON.parse(tags("form").find((form) => form["data-passkey"])?.["data-passkey"] ?? "null"),
      submit: (fields, extraHeaders) => forms[0].submit(fields, extraHeaders),
      /** The first form whose HTML holds all these texts. */
      form: (...texts) => forms.find((form) => texts.every((text) => form.html.includes(text))),
      /** The page that a redirect leads to. */
      follow: () => open(new URL(location, url)),
    };
  }

  return { open, cookies };
}

/** The login form's fields for an account. */
export const typed = ({ nickname, password }) => ({ username: nickname, password });
