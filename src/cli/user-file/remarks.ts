// Cells that may be what they say, or what a tool made of them. Only the operator can tell, so the report names them.
import { isPlaceholder } from "./cells.ts";

/** Each completes a sentence that begins with a column's name. */
export const REMARKS = {
  "not-bcrypt": "not imported, since it is no bcrypt hash. If it is plain text, use --plain-passwords",
  "unusable-bcrypt": "not imported, since its bcrypt hash is damaged or has a cost above 14",
  "unknown-hash": "not imported, since it is a hash in another format than bcrypt",
  placeholder: "not imported, since it is a placeholder such as ****** or N/A",
  "error-value": "not imported, since it is a spreadsheet's error value such as #NAME?",
  unwrapped: 'was written as ="…", and the text between the quotes was taken',
  "outer-space": "begins or ends with a space, which was kept",
  "looks-hashed": "looks like a hash, and was taken as the secret itself",
  "looks-masked": "looks masked or cut short, and was taken as it stands",
  "looks-rounded": "looks like a number that a spreadsheet rounded or formatted, and was taken as it stands",
  "looks-converted": "looks like a date, time or truth value that a spreadsheet made of it, and was taken as it stands",
  "looks-formula": "looks like a formula, and was taken as it stands",
  "looks-quoted": "has quotes or a leading apostrophe, which were kept",
  "looks-garbled": "has invisible, escaped or wrongly decoded characters, which were kept",
  "looks-placeholder": "looks like a placeholder, and was taken as it stands",
} as const;

export type Remark = keyof typeof REMARKS;

type Signs = [Remark, RegExp][];

const MONTH = "(?:jan|feb|m[aä]r|mrz|apr|ma[iy]|ju[nl]|aug|sep|o[ck]t|nov|de[cz])[a-z]{0,6}\\.?";
const CLOCK = String.raw`\d\d?:\d\d(?::\d\d(?:\.\d+)?)?(?: ?[ap]m|z)?`;
const DATE = String.raw`\d{1,4}([./-])\d\d?\1\d{1,4}|\d\d?/\d\d?|\d\d?[. -]+${MONTH}(?:[ -]\d{2,4})?|${MONTH}[ -]\d{2,4}`;

const IN_ANY_CELL: Signs = [
  // With an exponent, a fraction, groups of thousands or a unit; or with zeros after the 15 digits that Excel keeps.
  [
    "looks-rounded",
    /^-?(?:\d(?:[.,]\d+)?e[+-]\d+|\d[.,]\d+e\d+|\d+[.,]\d+|\d{1,3}(?:[.,' \u00a0\u202f]\d{3})+(?:[.,]\d+)?|\d{15}0+)$/i,
  ],
  ["looks-rounded", /^(?:[$€£] ?[\d.,]+|\d+[.,][\d.,]+\s?[%€]|\d+\s[%€])$/],
  ["looks-converted", new RegExp(`^(?:(?:${DATE})(?:[ T]${CLOCK})?|${CLOCK}|true|false|wahr|falsch)$`, "i")],
  ["looks-formula", /^(?:=|[+@-][A-Z]+\()/],
  ["looks-quoted", /^(?:'|(?:b?'.*'|".*"|[“„‘].*[”“’])$)/],
  // UTF-8 that was read as Windows-1252, and the escapes of Excel's file format and of HTML.
  ["looks-garbled", /[ÂÃ][\u0080-\u00bfŸœ„–]|â[€‚]|_x00[\dA-F]{2}_|&(?:amp|quot|lt|gt|#\d+);/],
];

/** A format that names itself: crypt and PHC strings, the prefixes of Spring and LDAP, Django, Werkzeug, PostgreSQL. */
const NAMED_HASH =
  /^(?:\$[\w-]+\$.+\$.|\$[PHS]\$.{31}|\{[\w@.-]+\}.{13}|(?:pbkdf2|scrypt|argon2|bcrypt|sha-?\d+|md5|scram-sha)[\w-]*[$:].{20})/i;

export const isNamedHash = (cell: string): boolean => NAMED_HASH.test(cell);

const IN_A_SECRET: Signs = [
  ["outer-space", /^\s|\s$/],
  ["looks-hashed", NAMED_HASH],
  // A bare digest in hex or base64, perhaps beside its salt. A random secret can look the same.
  ["looks-hashed", /^(?:0x|\\x|\*|md5|[^\s:$]+[:$])?(?:[\da-f]{8}){4,}(?:[:$]\S+)?$/i],
  ["looks-hashed", /^(?:[\w+/]{22}==|[\w+/]{27}=|[\w+/]{43}=|[\w+/]{64}|[\w+/]{86}==|AQAAAA[\w+/=]{70,}|ENC\(.+\))$/],
  ["looks-masked", /\*{3}|[•●]{3}|(?:\.{3}|…)$/],
  ["looks-placeholder", /^(?:\$\{.+\}|\{\{.+\}\}|<.+>|%\w+%|\{noop\}.*)$/],
  ...IN_ANY_CELL,
  ["looks-garbled", /[\p{Cf}\u00a0]/u],
];

const firstOf = (signs: Signs, text: string): Remark | undefined => signs.find(([, sign]) => sign.test(text))?.[0];

export const remarkOnSecret = (secret: string): Remark | undefined => firstOf(IN_A_SECRET, secret);

export const remarkOnText = (text: string): Remark | undefined =>
  isPlaceholder(text) ? "looks-placeholder" : firstOf(IN_ANY_CELL, text);
