// Reads a SAS transport file, version 5 or 8, by the record layouts that SAS publishes.
// The xport-js package is not used: it takes the padding of a narrow table, and any later table, for rows.
import { sumBy } from "../../math/reductions.js";
import { type ReadContext, type TableContents, unlessDamaged } from "./context.js";
import { decode, hasAsciiAt } from "./decode.js";
import { sasNumbers } from "./sas-formats.js";
import { chooseSheet } from "./text/advice.js";
import { checkShape } from "./text/limits.js";
import { collectValues, typedTable } from "./typed.js";

const RECORD = 80;
const HEADER = "HEADER RECORD*******";
const SPACE = 0x20;

/** An IBM double, cut to its first bytes: a sign, a power of 16 and a fraction. SAS's 28 missing values have no fraction. */
function ibmNumber(bytes: Uint8Array, at: number, width: number): number {
  let fraction = 0;
  for (let k = width - 1; k > 0; k--) fraction = (fraction + bytes[at + k]) / 256;
  const first = bytes[at];
  if (fraction === 0) return (first & 0x7f) === 0 || first === 0x40 ? 0 : NaN;
  return (first & 0x80 ? -1 : 1) * fraction * 16 ** ((first & 0x7f) - 64);
}

/** Where the next header record of that kind starts, or -1. */
function findHeader(bytes: Uint8Array, kind: string, from: number): number {
  const header = HEADER + kind;
  for (let at = from; at < bytes.length; at += RECORD) if (hasAsciiAt(bytes, at, header)) return at;
  return -1;
}

/** Version 8 allows names of 32 characters, and version 5 of 8. */
const hasLongNames = (member: Uint8Array) => hasAsciiAt(member, HEADER.length, "MEMBV8");

function readMember(member: Uint8Array, text: (from: number, to: number) => string) {
  const view = new DataView(member.buffer, member.byteOffset, member.length);
  const size = Number(text(74, 78));
  const total = Number(text(4 * RECORD + 48, 4 * RECORD + 58));
  const observations = findHeader(member, "OBS", 5 * RECORD);
  if (!(size >= 120 && Number.isInteger(total) && total > 0 && observations >= 5 * RECORD + size * total))
    throw new Error("its list of variables is incomplete");
  const variables = Array.from({ length: total }, (_, k) => {
    const at = 5 * RECORD + size * k;
    const name = (hasLongNames(member) && text(at + 88, at + 120)) || text(at + 8, at + 16);
    return { name, isNumber: view.getInt16(at) === 1, width: view.getUint16(at + 4), format: text(at + 56, at + 64) };
  });
  if (variables.some(({ isNumber, width }) => width === 0 || (isNumber && width > 8)))
    throw new Error("a variable has an impossible width");
  const start = observations + RECORD;
  const length = sumBy(variables, ({ width }) => width);
  let rowCount = Math.floor((member.length - start) / length);
  // The last record is filled up with spaces, which may be as long as several rows.
  const isPadding = (from: number) =>
    member.length - from < RECORD && member.subarray(from).every((byte) => byte === SPACE);
  if (member.length % RECORD !== 0 || !isPadding(start + rowCount * length)) throw new Error("it ends inside a row");
  while (rowCount > 0 && isPadding(start + (rowCount - 1) * length)) rowCount--;
  return { variables, start, length, rowCount };
}

export function readXport(bytes: Uint8Array, context: ReadContext): Promise<TableContents> {
  const { source, memory, origin } = context;
  const textOf = (part: Uint8Array) => decode(part, origin.options.encoding).replaceAll("\0", " ").trim();
  return unlessDamaged(source, "SAS transport file", () => {
    const starts: number[] = [];
    for (let at = findHeader(bytes, "MEMB", 0); at >= 0; at = findHeader(bytes, "MEMB", at + RECORD)) starts.push(at);
    const members = starts.map((at, k) => bytes.subarray(at, starts[k + 1]));
    const names = members.map((member) =>
      textOf(member.subarray(2 * RECORD + 8, 2 * RECORD + (hasLongNames(member) ? 40 : 16))),
    );
    const position = chooseSheet(names, names, "data set", context);
    const member = members[position];
    const { variables, start, length, rowCount } = readMember(member, (from, to) => textOf(member.subarray(from, to)));
    checkShape(source, rowCount, variables.length, memory, bytes.length);
    let offset = start;
    const columns = variables.map(({ isNumber, width, format }) => {
      const cells = Array.from({ length: rowCount }, (_, row) => {
        const at = offset + row * length;
        return isNumber ? ibmNumber(member, at, width) : textOf(member.subarray(at, at + width));
      });
      offset += width;
      return isNumber ? sasNumbers(cells, format, origin.ignoresTypes) : collectValues(cells, { isText: true });
    });
    const headers = variables.map(({ name }) => name);
    const format = `the data set ${names[position]} of a SAS transport file`;
    return { ...typedTable(headers, columns, rowCount, context), format };
  });
}
