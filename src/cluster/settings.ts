/** Sizes in bytes and times in milliseconds, which never change the rows. Tests make them small. */
export const settings = {
  /** How much of an uncompressed file one job reads. */
  rangeSize: 64 << 20,
  /** Once the coordinator has skimmed this much among the same siblings, it leaves the rest of a file to scouts. */
  steadySize: 64 << 10,
  /** Small files share a job only where a run would have more jobs than this. */
  enoughJobs: 256,
  /** The most jobs that a run keeps in Redis at a time. */
  mostQueued: 2000,
  /** A job whose worker has been silent for this long goes to another. */
  lock: 10_000,
  /** How often a coordinator looks for stalled and lost jobs. */
  patrol: 1000,
  /** How often a worker tells of its progress. */
  progress: 500,
  /** The wait before a job that failed on a disk or a thread is tried again. It doubles. */
  backoff: 1000,
  /** How long a run waits for a worker, or for Redis to come back. */
  patience: 15_000,
  /** How long a fault in one file waits for the files before it, which may have one too. */
  grace: 3000,
  /** How long Redis may take to answer at the start and at the end. */
  answer: 5000,
};
