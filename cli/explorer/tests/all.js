// All tests run in one process, so that they share a browser.

import "./schema.js";
import "./editor.js";
import "./table.js";
import "./graph.js";
import "./why.js";
import "./frame.js";
import "./sizes.js";
import "./names.js";
import "./server.js";
import "./refusals.js";
