import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import test from "node:test";

const ROOT = new URL("../../", import.meta.url);

const scripts = (folder) =>
  readdirSync(new URL(folder, ROOT), { recursive: true })
    .filter((name) => name.endsWith(".js"))
    .map((name) => folder + name.replaceAll("\\", "/"));

test("every script that reaches a browser is loaded by a test", () => {
  const tests = scripts("tests/js/").map((path) => readFileSync(new URL(path, ROOT), "utf8"));
  const shipped = [...scripts("dpui/"), ...scripts("dpcore/")];
  assert.ok(shipped.length > 0);
  assert.deepEqual(
    shipped.filter((path) => !tests.some((source) => source.includes(path))),
    [],
  );
});
