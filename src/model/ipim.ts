// The little that iPIM publishes: its REST API takes these headers.

export interface IpimCredential {
  user: string;
  password: string;
}

export const GATEWAY_PERMISSION = "ipim-core.api";

/** Marks every request to iPIM, so that one which comes back to this Worker is known. */
export const LOOP_HEADER = "x-ipim-auth-loop";

/** A header loses white space at its ends, and holds no control character or half a one, so iPIM would check another text. */
export const fitsHeader = (text: string): boolean =>
  text !== "" && text === text.trim() && !/[\p{Cc}\p{Cs}]/u.test(text);

export const credentialHeaders = ({ user, password }: IpimCredential): Record<string, string> => ({
  "iPIM-User": user,
  "iPIM-Pass": password,
  [LOOP_HEADER]: "1",
});
