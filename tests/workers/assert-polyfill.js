// `node:assert/strict`, for a worker without nodejs_compat.
import assert from "assert/build/assert.js";

export default assert.strict;
