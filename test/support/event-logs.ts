export interface Task {
  rowsRead?: number;
  bytesRead?: number;
  rowsWritten?: number;
  shuffleBytes?: number;
  milliseconds?: number;
  gcMilliseconds?: number;
}

function taskEnd(
  { rowsRead = 0, bytesRead = rowsRead * 10, rowsWritten = 0, shuffleBytes = 0, ...times }: Task,
  index: number,
) {
  const { milliseconds = 100, gcMilliseconds = 0 } = times;
  return {
    Event: 'SparkListenerTaskEnd',
    'Stage ID': 0,
    'Task End Reason': { Reason: 'Success' },
    'Task Info': { Index: index, 'Partition ID': index, 'Launch Time': 0, 'Finish Time': milliseconds },
    'Task Metrics': {
      ...{ 'Executor Run Time': milliseconds, 'JVM GC Time': gcMilliseconds, 'Disk Bytes Spilled': 0 },
      'Input Metrics': { 'Bytes Read': bytesRead, 'Records Read': rowsRead },
      'Output Metrics': { 'Bytes Written': rowsWritten * 10, 'Records Written': rowsWritten },
      'Shuffle Write Metrics': { 'Shuffle Bytes Written': shuffleBytes },
    },
  };
}

/** The event log of one stage, for scripted jobs and for cases that real Spark takes too long to produce. */
export function eventLogOf(tasks: Task[], { events = [] as object[], milliseconds = 1000 } = {}): string {
  const stage = { 'Stage Info': { 'Stage ID': 0, 'Stage Name': 'save at job.py:7', 'Number of Tasks': tasks.length } };
  return [
    { Event: 'SparkListenerApplicationStart', Timestamp: 0 },
    ...events,
    { Event: 'SparkListenerStageSubmitted', ...stage, Properties: { 'spark.sql.execution.id': '0' } },
    ...tasks.map(taskEnd),
    { Event: 'SparkListenerStageCompleted', ...stage },
    { Event: 'SparkListenerApplicationEnd', Timestamp: milliseconds },
  ]
    .map((event) => `${JSON.stringify(event)}\n`)
    .join('');
}

/** The start of the query that `eventLogOf`'s stage belongs to. Its plan is one node. */
export function queryOf(nodeName: string, simpleString: string): object {
  const sparkPlanInfo = { nodeName, simpleString, children: [], metrics: [] };
  return { Event: 'org.apache.spark.sql.execution.ui.SparkListenerSQLExecutionStart', executionId: 0, sparkPlanInfo };
}
