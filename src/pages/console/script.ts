/**
 * Every page works without this. It adds the copy buttons, and swallows a double click, whose second submit would
 * take the place of the page that shows a new secret.
 */
export const SCRIPT = `
for (const button of document.querySelectorAll("[data-copied]")) {
  const label = button.textContent;
  button.hidden = !navigator.clipboard;
  button.onclick = async () => {
    await navigator.clipboard.writeText(button.previousElementSibling.textContent);
    button.textContent = button.dataset.copied;
    setTimeout(() => { button.textContent = label; }, 1500);
  };
}
for (const form of document.querySelectorAll("form[method=post]")) {
  let sentAt = 0;
  form.onsubmit = (event) => {
    if (Date.now() - sentAt < 5000) event.preventDefault();
    else sentAt = Date.now();
  };
}`;
