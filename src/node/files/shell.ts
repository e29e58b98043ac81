// Quotes a path for a command that the user is told to run.
import { shellWord } from "../../base/quoting.js";

export { shellWord };

/** A path that starts with a dash would be read as a flag. */
export const shellPath = (path: string): string => shellWord(path.startsWith("-") ? `./${path}` : path);
