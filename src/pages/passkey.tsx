import type { PropsWithChildren } from "hono/jsx";
import type { FormTarget } from "./layout.tsx";
import { Form } from "./layout.tsx";
import type { Messages } from "./messages.ts";

/**
 * The only script of any page. It hands the form's options to the browser's authenticator, and submits the answer.
 * Browsers convert both from and to JSON themselves, so it needs no library. Where they cannot, the form stays hidden.
 */
export const PASSKEY_SCRIPT = `
const form = document.querySelector("form[data-passkey]");
const Key = window.PublicKeyCredential;
if (Key?.parseRequestOptionsFromJSON) {
  const options = JSON.parse(form.dataset.passkey);
  const note = form.querySelector("[role=alert]");
  let running, prompting;
  const ask = async (mediation) => {
    running?.abort();
    const { signal } = (running = new AbortController());
    prompting = !mediation;
    try {
      const credential = await (options.user
        ? navigator.credentials.create({ publicKey: Key.parseCreationOptionsFromJSON(options), signal })
        : navigator.credentials.get({ publicKey: Key.parseRequestOptionsFromJSON(options), mediation, signal }));
      form.elements.passkey.value = JSON.stringify(credential);
      form.submit();
    } catch {
      if (signal.aborted || mediation) return;
      prompting = false;
      note.hidden = false;
      offerAutofill();
    }
  };
  const offerAutofill = async () => {
    if (document.querySelector("[autocomplete~=webauthn]") && (await Key.isConditionalMediationAvailable?.()) && !prompting) ask("conditional");
  };
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    note.hidden = true;
    if (!prompting && !form.elements.passkey.value) ask();
  });
  addEventListener("pageshow", ({ persisted }) => persisted && (prompting = form.elements.passkey.value = ""));
  form.hidden = false;
  document.getElementById("no-passkeys")?.remove();
  offerAutofill();
}`;

interface PasskeyFormProps {
  target: FormTarget;
  options: object;
  text: Messages;
  label: string;
  /** It is the page's only way on, so a browser that cannot use it says why. */
  alone?: boolean;
}

export const PasskeyForm = ({ target, options, text, label, alone, children }: PropsWithChildren<PasskeyFormProps>) => (
  <>
    {alone && (
      <p class="note" id="no-passkeys">
        {text.passkeysUnsupported}
      </p>
    )}
    <Form target={target} passkey={options}>
      <input type="hidden" name="passkey" />
      <p class="problem" role="alert" hidden>
        {text.passkeyCancelled}
      </p>
      {children}
      <button type="submit" class={alone ? undefined : "plain"}>
        {label}
      </button>
    </Form>
  </>
);
