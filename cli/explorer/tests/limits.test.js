// What is large, hostile, remote or refused. These tests share a second browser, and run beside the others.

import "./sizes.js";
import "./names.js";
import "./server.js";
import "./refusals.js";
