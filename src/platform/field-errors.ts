import { AuthError } from "./errors.ts";

export interface FieldError {
  /** A path into the body, such as `tenants[0].id`, or the name of a parameter. */
  field: string;
  message: string;
}

const MAX_LISTED = 20;

/** A refusal that names the fields to mend. */
export class InvalidFields extends AuthError {
  readonly errors: FieldError[];

  constructor(errors: FieldError[], status = 400) {
    const listed = errors.slice(0, MAX_LISTED);
    const detail = listed.map(({ field, message }) => `${field}: ${message}`).join(" ");
    super(status, status === 409 ? "conflict" : "invalid_request", detail);
    this.errors = listed;
  }
}

export const invalidField = (field: string, message: string): InvalidFields => new InvalidFields([{ field, message }]);

export const takenField = (field: string, message: string): InvalidFields =>
  new InvalidFields([{ field, message }], 409);

export const notFound = (what: string): AuthError => new AuthError(404, "not_found", `There is no ${what}.`);

export const conflict = (description: string): AuthError => new AuthError(409, "conflict", description);
