import { cpSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { gunzipSync, gzipSync } from "node:zlib";
import { afterAll, expect, test } from "vitest";
import { ARCHIVE_FORMAT, OBJECT_KINDS } from "../../../src/api/schemas/archive.ts";
import { readArchive, writeArchive } from "../../../src/cli/archive/file.ts";
import { Staging } from "../../../src/cli/archive/staging.ts";
import { MIGRATIONS_DIR } from "../../../src/cli/package-files.ts";
import { createWorkspace } from "../../support/workspace.ts";

const home = createWorkspace({
  "migrations/9999_later.sql": `ALTER TABLE users RENAME COLUMN role TO rank;
    UPDATE users SET rank = upper(rank);`,
});
afterAll(() => home[Symbol.dispose]());
cpSync(MIGRATIONS_DIR, home.path("migrations"), { recursive: true });

const MIGRATIONS = readdirSync(MIGRATIONS_DIR).filter((name) => name.endsWith(".sql"));
const PATH = home.path("archive.gz");
const HEADER = {
  format: ARCHIVE_FORMAT,
  version: 1,
  created_at: "2027-01-05T10:00:00.000Z",
  migrations: MIGRATIONS,
};

const rowsOf = (table: string, ...rows: object[]) => ({
  type: "rows",
  table,
  columns: Object.keys(rows[0]),
  rows: rows.map(Object.values),
});
const user = (id: string, login: string) => ({
  id,
  org_id: "o",
  login,
  role: "admin",
  created_at: 1,
});
const token = (id: string, user_id: string) => ({
  ...{ id, org_id: "o", name: id, hash: id, role: "admin", user_id },
  ...{ created_by: "ada", created_at: 1, expires_at: 2 },
});
const run = (id: string) => ({
  ...{ id, org_id: "o", job_name: "job", provider: "echo", model: "echo" },
  ...{ fire_reason: "manual", created_at: 1, status: "succeeded" },
});
const object = (name: string, version = 1) => ({
  ...{ type: "object", kind: "run", name, version },
  ...{ is_first: true, is_last: true, keys: [], tables: [] },
});

/** What would be sent to a server: each row as an object, and each object's name. */
async function staged(target = {}) {
  const object_versions = Object.fromEntries(OBJECT_KINDS.map((kind) => [kind, 1]));
  const tables = ["users", "api_tokens", "runs"];
  const server = { migrations: MIGRATIONS, object_versions, tables, users: [], ...target };
  using staging = new Staging(server, home.path("migrations"));
  await readArchive(PATH, staging);
  staging.finish();
  return [...staging.records()]
    .map((text) => JSON.parse(text))
    .flatMap(
      ({ name, columns, rows }) =>
        name ?? rows.map((row) => Object.fromEntries(columns.map((it, index) => [it, row[index]]))),
    );
}

test("rows of an older schema go through the migrations that they lack", async () => {
  await writeArchive(PATH, [HEADER, rowsOf("users", user("1", "a\u2028\0b"))]);
  expect(await staged({ migrations: [...MIGRATIONS, "9999_later.sql"] })).toMatchObject([
    { login: "a\u2028\0b", rank: "ADMIN" },
  ]);
  await expect(staged({ migrations: [...MIGRATIONS, "9999_unknown.sql"] })).rejects.toThrow(
    "the server is newer than this command",
  );
});

test("what came or went during the export is left out whole", async () => {
  await writeArchive(PATH, [
    HEADER,
    rowsOf("users", user("1", "ada")),
    rowsOf("api_tokens", token("of-ada", "1"), token("of-a-later-user", "2")),
    rowsOf("runs", run("whole"), run("deleted")),
    object("whole"),
    object("later"),
  ]);
  expect(await staged({ users: [{ id: "her-id-here", login: "ada" }] })).toMatchObject([
    "whole",
    { login: "ada" },
    { id: "of-ada", user_id: "her-id-here" },
    { id: "whole" },
  ]);
});

test.each([
  [[{ ...HEADER, version: 2 }], "has format 2"],
  [[{ ...HEADER, migrations: [...MIGRATIONS, "9999_later.sql"] }], "newer release than the server"],
  [[HEADER, object("run", 2)], "a run is stored in version 2"],
  [[HEADER, { type: "unknown" }], "line 2 cannot be read"],
  [[{ name: "something else" }], "is not an archive"],
])("archive %# is refused", async (lines, message) => {
  await writeArchive(PATH, lines);
  await expect(staged()).rejects.toThrow(message);
});

test("an archive that is cut short or changed anywhere is refused", async () => {
  await writeArchive(PATH, [HEADER, rowsOf("users", user("1", "ada"))]);
  const packed = readFileSync(PATH);
  const text = gunzipSync(packed).toString();
  const read = (bytes) => {
    writeFileSync(PATH, bytes);
    return readArchive(PATH, { begin() {}, add() {} });
  };
  const checksum = await read(packed);
  expect(await read(text)).toBe(checksum);

  const GZIP_HEADER_BYTES = 10;
  for (let at = GZIP_HEADER_BYTES; at < packed.length; at += 7) {
    await expect(read(packed.subarray(0, at))).rejects.toThrow(/is damaged|not an archive/);
    await expect(read(packed.with(at, ~packed[at]))).rejects.toThrow(/is damaged|not an archive/);
  }
  await expect(read(gzipSync(text.replace("ada", "eve")))).rejects.toThrow("checksum is wrong");
  await expect(read(text.replace(/.*\n$/, ""))).rejects.toThrow("cut short");
  await expect(read(text + text)).rejects.toThrow("goes on after its last line");
  await expect(read("")).rejects.toThrow("is not an archive");
});

test("an export that fails leaves the file that was there, and no other", async () => {
  home.write({ "kept/archive.gz": "before" });
  async function* failing() {
    yield HEADER;
    throw new Error("The server went away.");
  }
  await expect(writeArchive(home.path("kept/archive.gz"), failing())).rejects.toThrow("went away");
  expect(readdirSync(home.path("kept"))).toEqual(["archive.gz"]);
  expect(readFileSync(home.path("kept/archive.gz"), "utf8")).toBe("before");
});
