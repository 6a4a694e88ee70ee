import type { FormTarget } from "../../pages/layout.tsx";
import { Params } from "../http/params.ts";
import type { Services } from "../services.ts";
import { Screen } from "./screen.ts";

/** One request from a person's browser. */
export class Visit extends Screen {
  readonly services: Services;
  /** The client's request: sent directly, or carried by one of our forms. */
  params = new Params("");
  /** Whether this is a submit of one of our forms, be it fresh or stale. */
  submitted = false;
  /** That form's fields, if it passed the CSRF check. */
  form: Params | undefined;

  constructor(request: Request, services: Services) {
    super(request, services.requestId);
    this.services = services;
  }

  /** For a form that comes back to this endpoint with the client's request. */
  formTarget(): FormTarget {
    this.browser.keep();
    return { action: this.path, carried: this.carried, csrf: this.browser.csrfToken };
  }
}
