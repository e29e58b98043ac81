// Parses the expression language, by precedence climbing.
import { InputError, type Place } from "../base/errors.js";
import { maxBy } from "../math/reductions.js";
import { BINARY, COMPARISON, CONSTANTS, UNARY } from "./precedence.js";
import { printExpression } from "./print.js";
import type { Expression } from "./syntax.js";
import { type ExpressionSource, syntaxError, type Token, tokenize } from "./tokens.js";

/** Everything that reads a tree recurses, so both limits sit well inside the call stack. */
const MOST_NESTING = 100;
const MOST_CHAINED = 1000;
const LONGEST_RANGE = 1000;

const WORDS = new Map(Object.entries({ and: "&", or: "|", in: "%in% c(...)", eq: "==", ne: "!=" }));

const isOperator = (text: string): text is keyof typeof BINARY => Object.hasOwn(BINARY, text);
const isSymbol = (token: Token, text: string) => token.kind === "symbol" && token.text === text;

function call(name: string, args: Expression[], named: Iterable<[string, Expression]> = []): Expression {
  const record = Object.create(null) as Record<string, Expression>;
  for (const [key, value] of named) record[key] = value;
  return { kind: "call", name, args, named: record };
}

class Parser {
  private readonly tokens: Token[];
  private readonly heights = new Map<Expression, number>();
  private position = 0;
  private nesting = 0;

  constructor(
    private readonly source: ExpressionSource,
    private interactions: boolean,
  ) {
    this.tokens = tokenize(source);
  }

  parse(): Expression {
    if (this.peek().kind === "end") throw new InputError(this.source.place, "the expression is empty.");
    const expression = this.expression(0);
    if (this.peek().kind !== "end") throw this.unexpected();
    return expression;
  }

  private peek(ahead = 0): Token {
    return this.tokens[Math.min(this.position + ahead, this.tokens.length - 1)];
  }

  private accept(symbol: string): boolean {
    const found = isSymbol(this.peek(), symbol);
    if (found) this.position++;
    return found;
  }

  private error(token: Token, cause: string, fix?: string): InputError {
    return syntaxError(this.source, token.start, cause, fix);
  }

  /** The error for a token that follows a complete expression. */
  private unexpected(): InputError {
    const last = this.peek(-1);
    const token = this.peek();
    const { text } = this.source;
    const replaced = (by: string) => `Write  ${text.slice(0, token.start)}${by}${text.slice(token.end)}`;
    if (isSymbol(token, "=")) return this.error(token, "a single = does not compare.", replaced("=="));
    if (isSymbol(token, ")")) return this.error(token, "this parenthesis closes nothing.", replaced(""));
    if (isSymbol(token, ",")) {
      return this.error(token, "a comma only separates a function's arguments.", "Write decimals with a point: 0.5");
    }
    if (token.kind === "symbol") return this.error(token, `${token.text} cannot stand here.`);
    const operator = WORDS.get(token.text.toLowerCase());
    if (operator) return this.error(token, `${token.text} is not an operator.`, `Write  ${operator}  in its place.`);
    const name = text.slice(last.start, token.end);
    const fix = `Put one in, such as + or *. If this is one column's name, write it in backticks:  \`${name}\``;
    return this.error(token, "an operator is missing here.", fix);
  }

  private close(open: Token): void {
    if (this.accept(")")) return;
    if (this.peek().kind !== "end") throw this.unexpected();
    throw this.error(open, "this parenthesis is never closed.", "Add the closing )");
  }

  private measured(node: Expression, children: readonly Expression[]): Expression {
    const height = 1 + maxBy(children, (child) => this.heights.get(child) ?? 0, 0);
    if (height > MOST_CHAINED) {
      throw this.error(this.peek(), `more than ${MOST_CHAINED} operations follow one another.`, "Use fewer terms.");
    }
    this.heights.set(node, height);
    return node;
  }

  /** An expression whose operators all bind more tightly than `floor`. */
  private expression(floor: number): Expression {
    if (++this.nesting > MOST_NESTING) {
      throw this.error(this.peek(), `the expression is nested more than ${MOST_NESTING} deep.`, "Simplify it.");
    }
    let left = this.operand();
    for (let token = this.peek(); token.kind === "symbol"; token = this.peek()) {
      const operator = token.text;
      if (!isOperator(operator) || BINARY[operator] <= floor) break;
      this.position++;
      const right = this.expression(operator === "^" ? BINARY[operator] - 1 : BINARY[operator]);
      if (BINARY[operator] === COMPARISON) this.refuseChain(left, operator, right);
      const joined: Expression =
        operator === ":" ? this.colon(token, left, right) : { kind: "binary", operator, left, right };
      left = this.measured(joined, [left, right]);
    }
    this.nesting--;
    return left;
  }

  private refuseChain(left: Expression, operator: string, middle: Expression): void {
    const next = this.peek();
    if (next.kind !== "symbol" || !isOperator(next.text) || BINARY[next.text] !== COMPARISON) return;
    const first = printExpression(left);
    const shared = printExpression(middle);
    const rest = this.source.text.slice(next.start);
    throw this.error(
      next,
      "comparisons cannot be chained.",
      `Write  ${first} ${operator} ${shared} & ${shared} ${rest}`,
    );
  }

  private colon(token: Token, left: Expression, right: Expression): Expression {
    if (this.interactions) return call(":", [left, right]);
    const [from, to] = [left, right].map((end) => (end.kind === "number" ? end.value : NaN));
    if (!Number.isInteger(from) || !Number.isInteger(to) || to < from || to - from >= LONGEST_RANGE) {
      const fix = "For a product write  a * b,  and for a list of values  c(1, 2, 3)";
      throw this.error(token, "here a colon only makes a short, rising range of whole numbers, such as 1:3.", fix);
    }
    const values = Array.from({ length: to - from + 1 }, (_, k): Expression => ({ kind: "number", value: from + k }));
    return call("c", values);
  }

  private operand(): Expression {
    const token = this.peek();
    const { kind, text } = token;
    if (kind === "end") throw this.error(token, "the expression ends too early.", "Add what should follow.");
    this.position++;
    if (kind === "number") return { kind, value: Number(text) };
    if (kind === "text") return { kind, value: text };
    if (kind === "quotedName") return { kind: "name", name: text, quoted: true };
    if (kind === "name") {
      const value = CONSTANTS.get(text);
      if (value !== undefined) return { kind: "number", value };
      return isSymbol(this.peek(), "(") ? this.call(text) : { kind, name: text, quoted: false };
    }
    if (text === "+") return this.expression(UNARY["-"]);
    if (text === "-" || text === "!") {
      const operand = this.expression(UNARY[text]);
      return this.measured({ kind: "unary", operator: text, operand }, [operand]);
    }
    if (text !== "(") {
      const fix = text === ">" && isSymbol(this.peek(-2), "<") ? "For not equal, write  !=" : undefined;
      throw this.error(token, `a name or a number should stand here, not ${text}`, fix);
    }
    const inner = this.expression(0);
    this.close(token);
    return inner;
  }

  private call(name: string): Expression {
    const open = this.tokens[this.position++];
    const args: Expression[] = [];
    const named = new Map<string, Expression>();
    const { interactions } = this;
    this.interactions = false;
    if (!isSymbol(this.peek(), ")")) {
      do {
        const key = this.peek();
        if (key.kind === "name" && isSymbol(this.peek(1), "=")) {
          if (named.has(key.text)) throw this.error(key, `${key.text} is given twice.`, "Remove one.");
          this.position += 2;
          named.set(key.text, asFlag(key.text, this.expression(0)));
        } else args.push(this.expression(0));
      } while (this.accept(","));
    }
    this.interactions = interactions;
    this.close(open);
    return this.measured(call(name, args, named), [...args, ...named.values()]);
  }
}

/** R's T and F are read only as the value of a flag, since anywhere else they may be columns. */
function asFlag(key: string, value: Expression): Expression {
  const isLetter = value.kind === "name" && !value.quoted && ["T", "F"].includes(value.name);
  return isLetter && ["log", "log.p", "lower.tail"].includes(key)
    ? { kind: "number", value: Number(value.name === "T") }
    : value;
}

export function parseExpression(text: string, place: Place | string): Expression {
  return new Parser({ text, place }, false).parse();
}

/** The right-hand side of a model formula: outside any function, `a:b` is a call of the function `:`. */
export function parseFormula(text: string, place: Place | string): Expression {
  return new Parser({ text, place }, true).parse();
}
