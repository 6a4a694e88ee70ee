// The little that iPIM publishes: its REST API takes these headers.

export interface IpimCredential {
  user: string;
  password: string;
}

/** Marks every request to iPIM, so that one which comes back to this Worker is known. */
export const LOOP_HEADER = "X-Ipim-Auth-Loop";

/** A header loses white space at its ends and cannot hold a control character, so iPIM would check another text. */
export const fitsHeader = (text: string): boolean => text !== "" && text === text.trim() && !/\p{Cc}/u.test(text);

export const credentialHeaders = ({ user, password }: IpimCredential): Record<string, string> => ({
  "iPIM-User": user,
  "iPIM-Pass": password,
  [LOOP_HEADER]: "1",
});
