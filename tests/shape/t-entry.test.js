import assert from "node:assert/strict";
import { t } from "rowkit";
import * as apart from "rowkit/t";
import { test } from "../support/test.js";

test("rowkit/t has the very same column types as rowkit's t", () => {
  assert.deepEqual({ ...apart }, { ...t });
});
