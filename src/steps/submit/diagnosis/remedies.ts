export const KILLED =
  /exit ?(?:code|status)(?: is)?:? ?137\b|OOMKilled|exceeding (?:physical )?memory limits|memory usage exceeded/i;

/** Known failures, the most telling first. `$1` in a remedy is the pattern's first group. */
const KNOWN_FAILURES: readonly [RegExp, string][] = [
  [
    /No module named '([\w.]+)'/,
    'The job imports "$1", which it was not given. Declare it among the project\'s runtime dependencies and package it again, or pass it in "py-files".',
  ],
  [
    /Cannot run program "([^"]*python[^"]*)"/,
    'There is no Python at $1. Build the package with the "release" that the target runs, and leave PYSPARK_PYTHON out of "conf" and "env".',
  ],
  [
    /unresolved dependency|UNRESOLVED DEPENDENCIES|Server access error at url/,
    'Spark could not download "spark.jars.packages" (--packages). Pass the jars in "jars", or give the target a subnet with a route to the repository.',
  ],
  [
    /Failed to load class ([\w.$]*\w)/,
    'The jar has no class $1. Check "main-class", and that the entry point is the jar that holds it.',
  ],
  [
    /(?:ClassNotFoundException|NoClassDefFoundError): ([\w./$]+)|No suitable driver|DATA_SOURCE_NOT_FOUND/,
    'A class is missing at run time. Add the jar that holds it to "jars".',
  ],
  [
    /memory.{0,120}(?:overhead|is not supported|exceeds? (?:the )?(?:max|support|allow))|Required (?:executor|AM) memory|unsupported memory/i,
    'A worker is its memory plus an overhead, and the sum is more than it can have. In "conf", lower spark.executor.memory or spark.driver.memory, or raise their cores.',
  ],
  [
    KILLED,
    'A process was killed for using more than its container, which Python and native code do outside the heap. In "conf", raise spark.driver.memoryOverhead or spark.executor.memoryOverhead.',
  ],
  [
    /OutOfMemoryError|GC overhead limit|\bMemoryError/,
    'The job ran out of memory. In "conf", raise spark.driver.memory or spark.executor.memory, or spark.sql.shuffle.partitions for smaller tasks.',
  ],
  [
    /ServiceQuotaExceeded|vCPU (?:limit|quota)|concurrent vCPU|(?:account|service) (?:limit|quota)/i,
    'The account\'s vCPU quota is used up; on Serverless it starts at 16. In "conf", set spark.dynamicAllocation.maxExecutors, or ask for more in Service Quotas.',
  ],
  [
    /MaxCapacityExceeded|maximum ?capacity|Insufficient ?(?:instance )?(?:capacity|cpu|memory)|has not accepted any resources/i,
    'There was no capacity for the workers. In "conf", lower spark.executor.instances or spark.dynamicAllocation.maxExecutors, or raise the application\'s maximumCapacity or the cluster\'s size.',
  ],
  [
    /Path does not exist: file:/,
    "The job reads a path on its worker, which has none of the repository's data. Keep data in S3, and open a file that ships with the code through __file__.",
  ],
  [
    /No space left on device/,
    'A worker\'s disk is full. On Serverless, raise spark.emr-serverless.executor.disk in "conf".',
  ],
  [
    /AccessDenied|Access Denied|not authorized to perform|Status Code: 403|403 Forbidden/,
    'The job was denied access. Grant it to the role in "execution-role-arn", or on EC2 to the instance profile. That role also reads the package and writes the logs.',
  ],
  [
    /bootstrap action \d+|BOOTSTRAP_FAILURE/i,
    'A script in "bootstrap-scripts" of "new-cluster" failed. It runs as the user hadoop, and its output is under node/ in the cluster\'s logs.',
  ],
];

/** The remedy for the first text that shows a known failure. Give the surest text first. */
export function remedyFor(...texts: (string | undefined)[]): string | undefined {
  for (const text of texts) {
    for (const [pattern, remedy] of KNOWN_FAILURES) {
      const match = text ? pattern.exec(text) : null;
      if (match) return remedy.replace('$1', () => match[1] ?? '');
    }
  }
  return undefined;
}
