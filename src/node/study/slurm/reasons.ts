// What the reason codes of a waiting job mean for a study: https://slurm.schedmd.com/job_reason_codes.html

export interface Diagnosis {
  /**
   * `queued`: it starts in its turn. `blocked`: it starts once someone acts. `impossible`: it asks for what it cannot have.
   * `failed`: Slurm gave up on launching it, and a new job may fare better.
   */
  readonly outlook: "queued" | "blocked" | "impossible" | "failed";
  readonly meaning: string;
  readonly fix?: string;
  /** How many milliseconds the reason must last to be believed. */
  readonly grace?: number;
}

const SHORTER = "Give a shorter --time, or choose another --partition or SBATCH_QOS.";
const RESOURCES = "Change what the SBATCH_ variables ask for, or choose another --partition or SBATCH_QOS.";
/** The scheduler looks at an account or a QOS again in later passes, and may then accept it. */
const RECHECKED = 120_000;

const queued = (meaning: string): Diagnosis => ({ outlook: "queued", meaning });
const blocked = (meaning: string, fix: string): Diagnosis => ({ outlook: "blocked", meaning, fix });
const impossible = (meaning: string, fix: string, grace?: number): Diagnosis => ({
  outlook: "impossible",
  meaning,
  fix,
  grace,
});

/** The first that matches applies. Slurm puts a sentence in place of some codes. */
const DIAGNOSES: readonly (readonly [RegExp, Diagnosis])[] = [
  [/^JobHeldUser/, blocked("it is held", "Release it with scontrol release")],
  [/^JobHeldAdmin/, blocked("an administrator holds it", "Ask them to release it")],
  [/^job requeued in held state/, blocked("it was requeued and held", "Release it with scontrol release")],
  [
    /requeued held|^JobHoldMaxRequeue/,
    { outlook: "failed", meaning: "it could not be launched", fix: "It is replaced once the other tasks have ended" },
  ],
  [
    /^Partition(?:Down|Inactive)/,
    blocked("its partition is not starting jobs", "Wait, or interrupt this and resume with another --partition"),
  ],
  [
    /^(?:ReqNodeNotAvail|NodeDown|Nodes required)/,
    blocked("its nodes are down, drained or reserved", "Before maintenance, a shorter --time may start sooner"),
  ],
  [/^PartitionTimeLimit/, impossible("its time limit is above the partition's", SHORTER)],
  [/MaxWall|Max\w+MinutesPerJob/, impossible("it asks for more time than one job may have", SHORTER)],
  [
    /^PartitionNodeLimit/,
    impossible("the partition takes no job of one node, or has no node in service", "Choose another --partition."),
  ],
  [/^(?:PartitionConfig|BadConstraints)/, impossible("no node of the partition has what it asks for", RESOURCES)],
  [/Max\w+Per(?:Job|Node)|^MaxMemPerLimit/, impossible("it asks for more than one job may have", RESOURCES)],
  [/^QOSMin/, impossible("it asks for less than its QOS requires", RESOURCES)],
  [/^InvalidAccount/, impossible("its account is not valid", "Choose another --account.", RECHECKED)],
  [/^InvalidQOS/, impossible("its QOS is not valid", "Choose another SBATCH_QOS.", RECHECKED)],
  [
    /^AccountNotAllowed|account not permitted/,
    impossible("the partition does not take its account", "Choose another --account or --partition."),
  ],
  [
    /^QOSNotAllowed|QOS not permitted/,
    impossible("the partition does not take its QOS", "Choose another SBATCH_QOS or --partition."),
  ],
  [/^ReservationDeleted/, impossible("its reservation was deleted", "Change or unset SBATCH_RESERVATION.")],
  [
    /^DependencyNeverSatisfied/,
    impossible("it depends on a job that did not end as required", "Remove whatever adds that dependency."),
  ],
  [
    /Grp(?!\w*RunMinutes)\w*(?:Minutes|Wall)|^QOSUsageThreshold/,
    blocked(
      "too little is left of the account's or the QOS's allowance",
      "Ask for more, or interrupt this and resume with a shorter --time or another --account",
    ),
  ],
  [/^(?:Assoc|QOS|Max)/, queued("a limit on what you or your account may run at once is reached")],
  [/^Priority/, queued("other jobs are ahead of it")],
  [/^Resources/, queued("the nodes are busy")],
];

export const diagnose = (reason: string): Diagnosis =>
  DIAGNOSES.find(([pattern]) => pattern.test(reason))?.[1] ?? queued("it is in the queue");
