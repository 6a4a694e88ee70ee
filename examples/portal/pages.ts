// The `html` tag escapes every value, so names stay text.
import { html } from "hono/html";
import type { Identity } from "ipim-edge-auth/hono";

export interface Product {
  sku: string;
  name: string;
}

type Html = ReturnType<typeof html>;

const page = (body: Html): Html => html`<!doctype html>
<html lang="en">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Example portal</title>
<style>
  :root { color-scheme: light dark; font: 1rem/1.5 system-ui, sans-serif }
  main { max-width: 38rem; margin: 3rem auto; padding: 0 1rem }
  form { display: flex; gap: .75rem; align-items: center; padding: .75rem 0; border-bottom: 1px solid #8884 }
  input, span { flex: 1; min-width: 0 }
  input, button { font: inherit; padding: .35rem .75rem }
  label { width: 4.5rem }
</style>
<main>${body}</main>
</html>`;

export const productsPage = ({ nickname, tenantId }: Identity, products: Product[]): Html =>
  page(html`<h1>Products</h1>
    <form method="post" action="/logout">
      <span>Signed in as <strong>${nickname}</strong> in iPIM client ${tenantId}</span>
      <button>Sign out</button>
    </form>
    ${products.map(
      ({ sku, name }) => html`<form method="post" action="/products/${encodeURIComponent(sku)}">
        <label for="${sku}">${sku}</label>
        <input id="${sku}" name="name" value="${name}" maxlength="100" required>
        <button aria-label="Rename ${sku}">Rename</button>
      </form>`,
    )}`);

export const noticePage = (title: string, text: string): Html =>
  page(html`<h1>${title}</h1><p>${text}</p><p><a href="/">Back to the portal</a></p>`);
