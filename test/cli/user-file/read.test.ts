import { hashSync } from "bcryptjs";
import * as fc from "fast-check";
import { describe, expect, it } from "vitest";
import { guardCell, unguardCell } from "../../../src/cli/user-file/cells.ts";
import { decodeFile } from "../../../src/cli/user-file/decode.ts";
import { readEntries } from "../../../src/cli/user-file/entries.ts";
import { fileError } from "../../../src/cli/user-file/problems.ts";
import { readTable } from "../../../src/cli/user-file/table.ts";

const tenants = [
  { id: 1, name: "demo", levels: [] },
  { id: 2, name: "outlet", levels: [] },
];

function read(content, { encoding, plainPasswords } = {}) {
  const table = readTable(decodeFile(Buffer.from(content), encoding).text);
  const { entries, problems } = readEntries(table.rows, { tenants, plainPasswords });
  if (table.problems.length + problems.length > 0) throw fileError([...table.problems, ...problems]);
  return entries.map(({ line, ...entry }) => entry);
}

const ROWS = [
  ["NICKNAME", "PASSWORD", "APIUSER", "CLIENTS", "NAME"],
  ["feed", "0070€", "1", "1 2", "Größen für Händler"],
  ["jörg", "", "0", "2", ""],
];
const csv = (separator = ";", end = "\r\n", cell = (text) => text) =>
  ROWS.map((row) => row.map(cell).join(separator) + end).join("");
const FILE = csv();

describe("the same table", () => {
  it.for(
    Object.entries({
      "as it is": FILE,
      "with commas and line feeds": csv(",", "\n"),
      "with tabs and carriage returns": csv("\t", "\r"),
      "with bars": csv("|"),
      "with a space after each separator": csv(", "),
      "with every cell quoted": csv(";", "\n", (text) => `"${text}"`),
      "with every cell in a formula": csv(";", "\n", (text) => `="${text}"`).replace('="0070€"', "0070€"),
      "with a separator at each line's end": csv(";", ";\n"),
      "with a byte-order mark": `\uFEFF${FILE}`,
      "in UTF-16": Buffer.from(`\uFEFF${FILE}`, "utf16le"),
      "in big-endian UTF-16 without a mark": Buffer.from(FILE, "utf16le").swap16(),
      "in Windows-1252": Buffer.from(FILE.replace("€", "\x80"), "latin1"),
      "with decomposed accents": FILE.normalize("NFD"),
      "under titles": `sep=;\nUsers, "all;;\n\n${FILE}`,
      "with empty rows and a rule": FILE.replace("feed", "-----;---\n;;;;\n  \nfeed"),
      "with other spellings in the header": FILE.replace("NICKNAME", " Nickname ").replace("APIUSER", "api_user"),
      "with words for yes and no": FILE.replace(";1;", ";Ja;").replace(";0;", ";FALSE;"),
      "with numbers as a spreadsheet writes them": FILE.replace(";1;", ";1.00E+00;").replace(";2;", ";2.0;"),
      "with tenants by name": FILE.replace("1 2", "Demo, client:outlet"),
      "with NULL for nothing": FILE.replace(";;0;2;", ";NULL;0;2;\\N"),
    }),
  )("is read %s", ([, content]) => {
    const [one, two] = [{ id: 1 }, { id: 2 }];
    expect(read(content)).toEqual([
      {
        plain: "0070€",
        user: { nickname: "feed", apiuser: true, tenants: [one, two], name: ROWS[1][4], attributes: {} },
      },
      { user: { nickname: "jörg", apiuser: false, tenants: [two], name: null, attributes: {} } },
    ]);
  });
});

describe("a PASSWORD cell", () => {
  const secretOf = (apiuser, cell, options) => {
    const [{ user, ...secret }] = read(`NICKNAME;APIUSER;PASSWORD\na;${apiuser};${cell}\n`, options);
    return secret;
  };
  const bcrypt = hashSync("old", 4);

  it.for([
    ["1e5", "1e5"],
    ["'=1", "'=1", "looks-quoted"],
    ['a"b', 'a"b'],
    ['"a;""b"', 'a;"b'],
    [" padded ", " padded ", "outer-space"],
    ["1,23457E+11", "1,23457E+11", "looks-rounded"],
    [bcrypt, bcrypt, "looks-hashed"],
    ['="0042"', "0042", "unwrapped"],
    ['"=""a;""""b"""', 'a;"b', "unwrapped"],
  ])("of an API user is its secret as it stands: case %#", ([cell, plain, remark]) => {
    expect(secretOf(1, cell)).toEqual({ plain, remark });
  });

  it("of a person is a bcrypt hash, or plain text only when the operator says so", () => {
    expect(secretOf(0, `{bcrypt}${bcrypt}`)).toEqual({ bcrypt });
    expect(secretOf(0, "5f4dcc3b")).toEqual({ remark: "not-bcrypt" });
    expect(secretOf(0, "5f4dcc3b", { plainPasswords: true })).toEqual({ plain: "5f4dcc3b" });
    expect(secretOf(0, bcrypt.slice(0, 50), { plainPasswords: true })).toEqual({ remark: "unusable-bcrypt" });
  });

  it.for(["NULL", "\\N", '="NULL"'])("%s counts as empty", (cell) => expect(secretOf(1, cell)).toEqual({}));

  const casesOf = (cellsByRemark) =>
    Object.entries(cellsByRemark).flatMap(([remark, cells]) => cells.map((cell) => [cell, remark]));

  it.for(
    casesOf({
      placeholder: [
        "Null",
        "******",
        "••••",
        "xxxxxx",
        "-",
        "n/a",
        "None",
        "NaN",
        "<hidden>",
        "[REDACTED]",
        "(BLOB)",
        "[B@1b6d3586",
        "System.Byte[]",
      ],
      "error-value": ["#N/A", "#NAME?", "#WERT!", "#DIV/0!", "########", "Err:502"],
    }),
  )("never becomes the secret %s", ([cell, remark]) => {
    expect([secretOf(1, cell), secretOf(0, cell, { plainPasswords: true })]).toEqual([{ remark }, { remark }]);
  });

  it.for(
    casesOf({
      "looks-rounded": ["1.2e+21", "1E-05", "42.0", "1,234,567", "12.50%", "1234567890123450000"],
      "looks-converted": ["01.02.2027", "2027-02-01 00:00:00", "2-Mar", "03. Mrz", "Sep-01", "12:30", "WAHR"],
      "looks-formula": ["=A1", '=T("0042")'],
      "looks-quoted": ["'0042", "b'abc'"],
      "looks-hashed": ["5f4dcc3b".repeat(4), `*${"2470C0C0".repeat(5)}`, `${"Ab+/".repeat(10)}Abc=`],
      "looks-masked": ["ab****yz", "abcdef..."],
      "looks-garbled": ["grÃ¼n", "a\u200bb", "a_x000D_"],
      "looks-placeholder": ["<your secret>"],
    }),
  )("%s is taken with a remark", ([cell, remark]) => {
    expect(secretOf(1, cell)).toEqual({ plain: cell, remark });
  });

  it.for([
    "$argon2id$v=19$m=64,t=3,p=4$c2FsdA$aGFzaA",
    `{SSHA}${"A".repeat(32)}`,
    `pbkdf2_sha256$600000$salt$${"A".repeat(43)}=`,
  ])("%s does not become a person's password", (cell) =>
    expect(secretOf(0, cell, { plainPasswords: true })).toEqual({ remark: "unknown-hash" }),
  );

  it.for(["0042", "secret", "nullify", "Tr0ub4dor&3", "#1-fan", "mayday"])("%s needs no remark", (cell) => {
    expect(secretOf(1, cell)).toEqual({ plain: cell });
  });
});

it.for([
  ['="007"', "007"],
  ["'1.5", "1.5"],
  ["1,23E+11", "1,23E+11", { NICKNAME: "looks-rounded" }],
  ["01. Feb", "01. Feb", { NICKNAME: "looks-converted" }],
  ["=B2", "=B2", { NICKNAME: "looks-formula" }],
  ["n/a", "n/a", { NICKNAME: "looks-placeholder" }],
])("the NICKNAME cell %s is read as %s, with a remark if that is in doubt", ([cell, nickname, doubts]) => {
  const [entry] = read(`NICKNAME;APIUSER\n${cell};1\n`);
  expect([entry.user.nickname, entry.doubts]).toEqual([nickname, doubts]);
});

describe("a file that cannot be read with certainty", () => {
  const HEAD = "NICKNAME;APIUSER;PASSWORD;CLIENTS\n";
  const cyrillic = Buffer.from("NICKNAME;APIUSER\n\xc8\xe2\xe0\xed;0\n", "latin1");

  it.for([
    ["", /is empty/],
    ["a;1;hunter2;1\n", /no header/],
    ["NICKNAME;PASSWORD\na;hunter2", /line 1: The column APIUSER is missing/],
    ["NICKNAME;APIUSER;Nickname\n", /line 1, column NICKNAME: .*twice/],
    [`${HEAD}a;1;hunter2;x;\n`, /line 2: The row has 5 cells, and the header 4/],
    [`${HEAD}a;1;hunter2`, /line 2: .*cut short/],
    [`${HEAD}a;1;b;1\nb;1;"hunter2;1\n`, /line 3: A quote is opened/],
    [`${HEAD}a;1;"hunter2" ;1\n`, /line 2, column PASSWORD: .*outside its quotes/],
    [
      `${HEAD}a;1;"hunter2\r\n";1\n\nb;;;\n`,
      /line 2, column PASSWORD: .*line break.*\n.*line 5, column APIUSER: Is empty/,
    ],
    [`${HEAD}a;hunter2;1;1\n`, /line 2, column APIUSER: Must be 1 or 0/],
    [`${HEAD}a;1;1;hunter2\n`, /line 2, column CLIENTS: .*neither/],
    [`${HEAD}a;1;;7\n`, /line 2, column CLIENTS: There is no tenant 7/],
    [`${HEAD}a;1;;\nA ;0;;\n`, /line 3, column NICKNAME: Line 2 has the same/],
    [`${HEAD}#N/A;1;;\n`, /line 2, column NICKNAME: .*error value/],
    ["NICKNAME;APIUSER;NAME\na;1;#BEZUG!", /line 2, column NAME: .*error value/],
    [`${HEAD}a;1;;1.000\n`, /line 2, column CLIENTS: .*two ways/],
    [`${HEAD}a;1;;2,001\n`, /line 2, column CLIENTS: .*two ways/],
    [`${HEAD};1;;\n`, /line 2, column NICKNAME: Must not be empty/],
    [`${HEAD}a;1;;1\nTotal;1;;1\n`, /line 3: .*totals/],
    ["NICKNAME;APIUSER;OAUTH2_REDIRECTION_URI\na;1;/cb", /line 2, column OAUTH2_REDIRECTION_URI: .*absolute/],
    ["NICKNAME;APIUSER;PERMISSIONS\na;1;read", /line 2, column PERMISSIONS/],
    [`${HEAD}a;1;hunter2\uFFFD;1`, /Line 2 .*not valid utf-8/],
    [cyrillic, /Line 2 is not UTF-8.*--encoding/],
    [Buffer.concat([Buffer.from(`${HEAD}ä;0;;\n`), Buffer.from("öl;0;;\n", "latin1")]), /Line 3 .*mixes encodings/],
    ["PK\x03\x04", /Excel workbook/],
  ])("is refused with the place and the cause, and no cell is quoted: case %#", ([content, message]) => {
    expect(() => read(content)).toThrow(message);
    expect(() => read(content)).toThrow(/^(?!.*hunter2)/s);
  });

  it("is read once its encoding is named", () => {
    expect(read(cyrillic, { encoding: "windows-1251" })[0].user.nickname).toBe("Иван");
  });
});

describe("an exported cell", () => {
  it.for([
    ["=1+1", "'=1+1"],
    ["\t@SUM(A1)", "'\t'@SUM(A1)"],
    ["a,-b", "a,'-b"],
    ["007", "'007"],
    ["1.2.2027", "'1.2.2027"],
    ["O'Neill-Smith", "O'Neill-Smith"],
  ])("%j stays text", ([text, cell]) => {
    expect(guardCell(text)).toBe(cell);
  });

  it("is read back as it was", async () => {
    const text = fc.string({
      unit: fc.constantFrom("'", "=", "-", ",", ";", "\t", " ", '"', "1", "e", "NULL", "#N/A"),
    });
    await fc.assert(
      fc.property(text, (value) => unguardCell(guardCell(value)) === value),
      { numRuns: 5000 },
    );
  });
});
