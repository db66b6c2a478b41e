export interface Arn {
  partition: string;
  accountId: string;
}

export function parseArn(arn: string): Arn {
  const [, partition = 'aws', , , accountId = ''] = arn.split(':');
  return { partition, accountId };
}
