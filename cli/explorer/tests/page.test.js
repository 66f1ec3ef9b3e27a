// What the page does. These tests run in one process, so that they share a browser.

import "./schema.js";
import "./editor.js";
import "./table.js";
import "./graph.js";
import "./why.js";
import "./frame.js";
