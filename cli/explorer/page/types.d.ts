// What passes between the page and the command. `encode.rs` and `api.rs` make these shapes.

/** `more` counts the characters that are left out. */
export type Plain = { kind: "string" | "number" | "null" | "literal"; text: string; more: number };
export type List = { kind: "list"; items: Value[]; length: number };
export type Entries = { kind: "map"; entries: [string, Value][]; length: number };
/** `place` is the file and the line, for a node of a program. */
export type Node = {
  kind: "node";
  id: number;
  labels: string[];
  caption: string;
  place?: string;
  properties?: Entries;
};
export type Edge = { kind: "edge"; id: number; type: string; source: number; target: number; properties: Entries };
export type Path = { kind: "path"; items: (Node | Edge)[]; steps: number; last: Node };
export type Value = Plain | List | Entries | Node | Edge | Path;

export type Question = { query: string; parameters: [name: string, text: string][] };

export type Result = {
  id: number;
  columns: string[];
  rows: number;
  /** The limit that kept further rows out. */
  cut: "rows" | "bytes" | null;
  hasHops: boolean;
  /** The text of each hop whose pairs are known. */
  hops: string[];
  statistics: string[];
  notices: string[];
  milliseconds: number;
};

/** `hops` lists those that have a pair in this row. */
export type Row = { cells: Value[]; hops: number[] };
export type Pair = { source: number; target: number; row: number; hop: number };
export type Subgraph = { nodes: Node[]; unknown: number[]; edges: Edge[]; pairs: Pair[]; rows: number };

/** It covers the steps from `from` up to `to`. A bracket's first `open` steps open it, and its last `close` close it. */
export type Span = {
  kind: "definition" | "bracket";
  name?: string;
  from: number;
  to: number;
  open: number;
  close: number;
};
/** `steps` and `last` are those of the whole walk, of which `nodes` and `edges` may be only the start. */
export type Walk = { nodes: Node[]; edges: Edge[]; steps: number; last: Node; spans: Span[]; failure: string | null };

export type Point = [x: number, y: number];
export type About = { name: string; writable: boolean; onServer: boolean; maxNodes: number };
type InRow = { result: number; row: number };

/** For each call, its request and its reply. */
export type Calls = {
  about: [object, About];
  ask: [{ query: string; full: boolean }, Value[][]];
  check: [{ query: string }, null];
  run: [Question & { replaces?: number }, Result];
  plan: [Question & { profile: boolean }, { lines: string[]; wrote: boolean }];
  rows: [{ result: number; from: number; count: number }, Row[]];
  cell: [InRow & { column: number }, Value];
  subgraph: [{ result: number; nodes: number }, Subgraph];
  walk: [InRow & ({ column: number } | { hop: number; rank: number | null }), Walk | null];
  layout: [{ places: (Point | null)[]; lines: [number, number][] }, Point[]];
  history: [object, Question[]];
  clearHistory: [object, null];
};

/** The relationships of one type that leave a node, or that enter it. */
export type Bundle = { type: string; leaves: boolean };

/** What one part of the page can ask of another. */
export type Actions = {
  /** Puts a query into the editor, and runs it. */
  run(query: string, parameters?: Question["parameters"]): void;
  /** Only puts it there. */
  edit(query: string, parameters: Question["parameters"]): void;
  inspect(entity: Node | Edge): void;
  openCell(row: number, column: number, value: Value): void;
  why(row: number, hop: number, hops: number[]): void;
  expand(node: Node, bundle?: Bundle): void;
  drawWalk(walk: Walk): void;
};
