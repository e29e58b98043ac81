// The one pool of worker threads, which runs chains, whole fits and a study's replicates.
import { parentPort, type Worker } from "node:worker_threads";
import { InputError, ResourceError } from "../../base/errors.js";
import { startWorker } from "./workers.js";

type Answer<Result, Note> =
  | { readonly result: Result }
  | { readonly note: Note }
  /** An error's class does not survive the crossing between threads. */
  | { readonly refusal: { readonly label: string; readonly text: string; readonly isOfResource: boolean } };

/** A thread may be given its next job before it has answered the last, so both carry the job's number. */
type Reply<Result, Note> = Answer<Result, Note> & { readonly turn: number };

interface ThreadOptions {
  /** The worker's file in `dist`, which calls `serve`. */
  readonly entry: string;
  /** What each worker finds in its `workerData`. */
  readonly setup?: unknown;
  readonly signal?: AbortSignal;
}

export interface Thread<Result, Note> {
  /** `onNote` is told what the worker reports while it works. Nothing more is heard of any earlier job. */
  readonly run: (job: unknown, onNote?: (note: Note) => void) => Promise<Result>;
  /** Has it ready for a job, without keeping the process alive. */
  readonly wait: () => void;
  readonly stop: () => Promise<unknown> | undefined;
}

function explainCrash(error: NodeJS.ErrnoException): Error {
  if (error.code !== "ERR_WORKER_OUT_OF_MEMORY") return error;
  const fix = "Run the same command with --resume and --threads 1, or on a machine with more memory.";
  return new ResourceError("the fit", "a sampling thread ran out of memory.", fix);
}

/** A thread that starts when it is first needed, and again if a job has ended it. */
export function lazyThread<Result, Note>({ entry, setup, signal }: ThreadOptions): Thread<Result, Note> {
  let worker: Worker | undefined;
  let turn = 0;
  function started(): Worker {
    const own = (worker ??= startWorker(entry, setup));
    function forget(): void {
      if (worker === own) worker = undefined;
    }
    for (const event of ["error", "exit", "message"]) own.removeAllListeners(event);
    return own.on("error", forget).on("exit", forget);
  }
  const run: Thread<Result, Note>["run"] = (job, onNote) =>
    new Promise<Result>((resolve, reject) => {
      signal?.throwIfAborted();
      const own = started();
      function fail(error: Error): void {
        reject(signal?.aborted ? (signal.reason as Error) : explainCrash(error));
      }
      function receive(reply: Reply<Result, Note>): void {
        if (reply.turn !== turn) return;
        if ("note" in reply) onNote?.(reply.note);
        else if ("result" in reply) resolve(reply.result);
        else
          reject(
            new (reply.refusal.isOfResource ? ResourceError : InputError)(reply.refusal.label, reply.refusal.text),
          );
      }
      own.ref();
      own
        .on("error", fail)
        .on("exit", (code) => fail(new Error(`a sampling thread stopped with code ${code}`)))
        .on("message", (reply: Reply<Result, Note>) => {
          // The caller's `onNote` may throw, and that must fail the job and not the process.
          try {
            receive(reply);
          } catch (error) {
            reject(error instanceof Error ? error : new Error(String(error)));
          }
        })
        .postMessage({ job, turn: ++turn });
    });
  return { run, wait: () => started().unref(), stop: () => worker?.terminate() };
}

/** Calls `each` on every item, as many at once as there are threads. It sends work to its own thread with `run`. */
export async function mapOnThreads<Item, Result>(
  items: readonly Item[],
  options: ThreadOptions & { readonly threads: number },
  each: (item: Item, run: (job: unknown) => Promise<Result>) => Promise<Result>,
): Promise<Result[]> {
  const threads = Array.from({ length: Math.min(options.threads, items.length) }, () =>
    lazyThread<Result, never>(options),
  );
  const results: Result[] = [];
  let next = 0;
  function stop(): Promise<unknown> {
    next = items.length;
    return Promise.all(threads.flatMap((thread) => thread.stop() ?? []));
  }
  const onAbort = () => void stop();
  options.signal?.addEventListener("abort", onAbort);
  try {
    await Promise.all(
      threads.map(async ({ run }) => {
        for (let k = next++; k < items.length; k = next++) results[k] = await each(items[k], run);
      }),
    );
    options.signal?.throwIfAborted();
    void stop();
    return results;
  } catch (error) {
    // The others are still writing to the checkpoint.
    await stop();
    throw error;
  } finally {
    options.signal?.removeEventListener("abort", onAbort);
  }
}

/** In a worker thread: answers each job with what `handle` gives. Any error but bad input ends the thread. */
export function serve(handle: (job: never, report: (note: unknown) => void) => Promise<unknown>): void {
  parentPort?.on("message", ({ job, turn }: { job: never; turn: number }) => {
    const send = (answer: Answer<unknown, unknown>) => parentPort?.postMessage({ ...answer, turn });
    function refuse(error: unknown): void {
      if (!(error instanceof InputError)) throw error;
      const { label } = error.place;
      const text = error.message.slice(label.length + 2);
      send({ refusal: { label, text, isOfResource: error instanceof ResourceError } });
    }
    void handle(job, (note) => send({ note })).then((result) => send({ result }), refuse);
  });
}
