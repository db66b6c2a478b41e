import { join } from 'node:path';
import type { Scenario } from '../rig.ts';
import { median, showSeconds, timed } from '../scenario.ts';
import { INPUTS, jobFiles, peerTools } from './peers.ts';

const ROUNDS = 5;

/** With dependencies, emr-cli needs Docker and a public Amazon Linux image. So this is a job without any. */
export const emrCli: Scenario = {
  name: 'emr-cli',
  async run(rig) {
    const emr = join(await peerTools(rig), 'emr');
    const ours: number[] = [];
    const peer: number[] = [];
    for (let round = 0; round < ROUNDS; round++) {
      const [workspace, bucket] = [rig.folder(jobFiles(round)), await rig.newBucket()];
      const entry = ['--entry-point', 'main.py'];
      ours.push((await rig.action('package-pyspark', workspace, { ...INPUTS, bucket })).seconds);
      const packageAndDeploy = async (): Promise<void> => {
        await rig.run(emr, ['package', ...entry], workspace);
        await rig.run(emr, ['deploy', ...entry, '--s3-code-uri', `s3://${bucket}/code/`], workspace);
      };
      peer.push(await timed(packageAndDeploy));
    }
    const result = `${(median(peer) / median(ours)).toFixed(1)} times as fast`;
    return [{ what: 'No dependencies, beside emr-cli', ours: showSeconds(ours), peer: showSeconds(peer), result }];
  },
};
