// A worker thread: it makes whichever whole fits it is handed.
import { parentPort } from "node:worker_threads";
import { fitMember, type Job } from "./member.js";

parentPort?.on("message", (job: Job) => void fitMember(job).then((outcome) => parentPort?.postMessage(outcome)));
