// The names of a mixture's parameters, which start with their class.

const PREFIX = /^class(\d)\./;
export const inClass = (name: string, position: number) => `class${position + 1}.${name}`;

/** The class in a parameter's name, counted from 0. Missing for a name that all classes share. */
export const classOf = (name: string): number | undefined => (PREFIX.test(name) ? Number(name[5]) - 1 : undefined);
export const withoutClass = (name: string): string => name.replace(PREFIX, "");

/** The same quantity in class `order[m]`, for one of class m. */
export function inOrder(name: string, order: readonly number[]): string {
  const position = classOf(name);
  if (position !== undefined) return inClass(withoutClass(name), order[position]);
  return name.replace(/^weight\[(\d)\]$/, (_, m: string) => `weight[${order[Number(m) - 1] + 1}]`);
}
